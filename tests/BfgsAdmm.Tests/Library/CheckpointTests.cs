using BfgsAdmm.Data;
using BfgsAdmm.Tests.Auto;

namespace BfgsAdmm.Tests;

public sealed class CheckpointTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    private string StatePath => folder.PathOf("state");

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(Method.Auto, CurvatureKind.Auto)]
    [InlineData(Method.Auto, CurvatureKind.Limited)]
    [InlineData(Method.Paper, CurvatureKind.Auto)]
    [InlineData(Method.Paper, CurvatureKind.Limited)]
    [InlineData(Method.FirstOrder, CurvatureKind.Auto)]
    [InlineData(Method.PgExtra, CurvatureKind.Auto)]
    [InlineData(Method.P2d2, CurvatureKind.Auto)]
    public void StoppingAfterEveryRoundChangesNothing(Method method, CurvatureKind curvature)
    {
        // Wide and sparse, so that the working set changes on the way.
        Sample sample = Sample.Draw(new Random(1), Loss.Logistic, 400, 150, density: 0.08, allOnes: true);
        var plain =
            new TableProblem(sample.Table, sample.Labels, Loss.Logistic, new Penalty { L1 = 3e-3 }, Intercept: false);
        Problem[] problems =
        [
            Problem.FromRows(sample.ToRows(Layout.Csr), Loss.Logistic, plain.Penalty),
            GradientOnlyLoss.Split(
                plain with { Rows = [.. plain.Rows.Select(row => row[..6])] }, 3, new ProxOnly(plain.Penalty)),
        ];
        foreach ((Problem problem, Graph? graph) in problems.SelectMany(
            problem => new[] { (problem, null), (problem, (Graph?)Graph.Ring(3)) }))
        {
            File.Delete(StatePath);
            var settings =
                Fits.Settings(method) with { Curvature = curvature, Agents = 3, Graph = graph, MaxRounds = 24 };
            SolveResult resumed = null!;
            for (int rounds = 0; rounds <= settings.MaxRounds; rounds++)
            {
                resumed = Fits.Solve(problem, settings with
                {
                    MaxRounds = rounds,
                    Threads = 1 + (rounds % 2),
                    Checkpoint = new CheckpointFile(StatePath, resume: true),
                });
                Assert.Equal(rounds == 0 ? null : Math.Min(rounds - 1, resumed.Rounds), resumed.ResumedAtRound);
            }

            Assert.Equal(Essence(Fits.Solve(problem, settings)), Essence(resumed));
        }
    }

    [Fact]
    public void AFinishedSolveResumesToItsResultOrOnToATighterTolerance()
    {
        var settings = new SolverSettings
        {
            Graph = Graph.Ring(4),
            Tolerance = 1e-2,
            Checkpoint = new CheckpointFile(StatePath, resume: true),
        };
        SolveResult first = Fits.Solve(Fits.Logistic(), settings), again = Fits.Solve(Fits.Logistic(), settings);
        SolveResult tighter = Fits.Solve(Fits.Logistic(), settings with { Tolerance = 1e-8 });

        Assert.Equal(Essence(first), Essence(again));
        Assert.Equal((SolveStatus.Converged, first.Rounds), (tighter.Status, tighter.ResumedAtRound));
        Assert.InRange(tighter.Residual, 0, 1e-8);
    }

    [Fact]
    public void EveryDamagedOrShortenedFileIsRefusedAndLeftAlone()
    {
        var settings = new SolverSettings { MaxRounds = 2, Checkpoint = new CheckpointFile(StatePath, resume: true) };
        Fits.Solve(Fits.Logistic(), settings);
        byte[] whole = File.ReadAllBytes(StatePath);
        var random = new Random(1);
        foreach (int at in Enumerable.Range(0, 24)
            .Concat(Enumerable.Range(0, 24).Select(_ => random.Next(whole.Length))).Append(whole.Length - 1))
        {
            byte[] flipped = [.. whole];
            flipped[at] ^= 4;
            foreach (byte[] damaged in new[] { flipped, whole[..at] })
            {
                File.WriteAllBytes(StatePath, damaged);
                AssertRefused(Fits.Logistic(), settings, "damaged");
            }
        }
    }

    [Fact]
    public void AnotherSolvesFileIsRefusedByWhatDiffers()
    {
        Sample sample = Sample.Draw(new Random(1), Loss.Logistic, 60, 4);
        Problem Pose(double l1 = 0.01, bool intercept = true) =>
            Problem.FromRows(sample.ToRows(), Loss.Logistic, new Penalty { L1 = l1 }, intercept);
        var settings = new SolverSettings
        {
            Graph = Graph.Ring(4),
            MaxRounds = 3,
            Checkpoint = new CheckpointFile(StatePath, resume: true),
        };
        Fits.Solve(Pose(), settings);

        AssertRefused(Pose(l1: 0.02), settings, "l1 was 0.01, and is now 0.02");
        AssertRefused(Pose(l1: 0.02), settings with { Checkpoint = new CheckpointFile(StatePath) }, "l1 was 0.01");
        AssertRefused(Pose(intercept: false), settings, "intercept was yes");
        AssertRefused(Pose(), settings with { Method = Method.Paper }, "method was auto");
        AssertRefused(Pose(), settings with { Graph = Graph.Star(4) }, "graph was");
        AssertRefused(Pose(), settings with { Graph = Graph.Ring(5) }, "agents was 4");
        AssertRefused(Pose(), settings with { Seed = 1 }, "partition was shuffle with seed 0");
        sample.Table[59][3] += 1e-15;
        AssertRefused(Pose(), settings, "other data");
    }

    [Fact]
    public void AnotherUsersLossIsRefusedByItsValue()
    {
        var settings = new SolverSettings { Checkpoint = new CheckpointFile(StatePath, resume: true) };
        Fits.Solve(Problem.FromLosses(2, [new Bowl([1, 2], [1, 1])]), settings);
        AssertRefused(Problem.FromLosses(2, [new Bowl([1, 3], [1, 1])]), settings, "another objective");
    }

    private static string Essence(SolveResult result) => string.Join(
        ' ',
        [
            result.Status, result.Rounds, result.SafeSteps, result.GradientEvaluations, result.HessianEvaluations,
            result.GlobalReductions, result.BytesSent,
            result.Objective, result.Residual, result.Intercept, .. result.Coefficients.ToArray().Cast<object>(),
        ]);

    private void AssertRefused(Problem problem, SolverSettings settings, string cause)
    {
        byte[] before = File.ReadAllBytes(StatePath);
        string message = Assert.Throws<BadInputException>(() => Fits.Solve(problem, settings)).Message;
        Assert.Contains(StatePath, message, StringComparison.Ordinal);
        Assert.Contains(cause, message, StringComparison.Ordinal);
        Assert.Equal(before, File.ReadAllBytes(StatePath));
    }
}
