using BfgsAdmm.Data;
using Xunit.Abstractions;

namespace BfgsAdmm.Tests.Neighbours;

/// <summary>Neighbours only, without tuning, on public data with known optima.</summary>
public sealed class HopTargetTests(ITestOutputHelper output)
{
    [SkippableTheory]
    [InlineData("paper-skin", "er20", 80)]
    [InlineData("paper-skin", "er40", 80)]
    [InlineData("paper-skin", "ring64", 400)]
    [InlineData("paper-ijcnn1", "er20", 80)]
    [InlineData("paper-ijcnn1", "er40", 80)]
    [InlineData("paper-ijcnn1", "ring64", 400)]
    [InlineData("a9a", "er20", 150)]
    [InlineData("w8a", "er20", 150)]
    [InlineData("phishing", "er20", 150)]
    [InlineData("mushrooms", "er20", 150)]
    public void NeedsFewHopsAndNoFallback(string name, string graph, int mostHops)
    {
        SolveResult result = Solve(name, Settings(graph));
        Assert.InRange(result.Hops!.Value, result.Rounds, mostHops);
        Assert.Equal(0, result.SafeSteps);
    }

    [SkippableTheory]
    [InlineData("paper-skin", "er20")]
    [InlineData("paper-skin", "er40")]
    [InlineData("paper-ijcnn1", "er20")]
    [InlineData("paper-ijcnn1", "er40")]
    public void OneClassAShardNeedsFewMore(string name, string graph)
    {
        var reference = ReferenceCase.Named(name);
        using var folder = new ScratchFolder();
        string sorted =
            folder.Write("sorted.svm", string.Join('\n', File.ReadLines(reference.Path).Order(StringComparer.Ordinal)));
        Problem problem = Pose(reference, DataFile.Read(sorted).ToRows());
        Assert.InRange(
            Solve(reference, problem, Settings(graph) with { Partition = Partition.Contiguous }).Hops!.Value, 1, 120);
    }

    /// <summary>
    /// The rounds are those in which the tuned paper method reaches 1e-8. It sends x along every edge in each.
    /// </summary>
    [SkippableTheory]
    [InlineData("paper-skin", "er20", 156)]
    [InlineData("paper-skin", "er40", 122)]
    [InlineData("paper-ijcnn1", "er20", 168)]
    [InlineData("paper-ijcnn1", "er40", 128)]
    public void SendsLessThanTheTunedPaperMethod(string name, string graph, int papersRounds)
    {
        SolverSettings settings = Settings(graph);
        SolveResult result = Solve(name, settings);
        int vectors = Enumerable.Range(0, settings.Graph!.Agents).Sum(agent => settings.Graph.Neighbours(agent).Length);
        long bytesOfRound = (long)vectors * result.Coefficients.Length * sizeof(double);
        Assert.InRange(result.BytesSent, result.Rounds * bytesOfRound, papersRounds * bytesOfRound);
    }

    [SkippableFact]
    public void ThousandsOfFeaturesConvergeOnARing() => Solve("reuters", Settings("ring8"));

    [SkippableTheory]
    [InlineData("paper-ijcnn1", "er20")]
    [InlineData("paper-ijcnn1", "ring8")]
    [InlineData("ijcnn1", "er20")]
    public void BfgsSuppliesTheCurvatureOfALossThatHasOnlyAGradient(string name, string graph)
    {
        var reference = ReferenceCase.Named(name);
        SolverSettings settings = Settings(graph);
        Rows rows = DataFile.Read(reference.Path).ToRows();
        LogisticShard[] shards =
            [.. Enumerable.Range(0, settings.Graph!.Agents)
                .Select(agent => new LogisticShard(rows, agent, settings.Graph.Agents))];
        Problem problem = Problem.FromLosses(rows.Features, shards, new Penalty { L1 = reference.L1 });
        SolveResult learning = Solve(reference, problem, settings);
        long calls = shards.Max(shard => shard.Calls);
        SolveResult fixedCurvature = Solve(reference, problem, settings with { BfgsUpdates = false });

        Assert.Equal((calls, 0), (learning.GradientEvaluations, learning.SafeSteps));
        Assert.InRange(calls, 1, 2 * learning.Rounds);
        Assert.InRange(learning.Hops!.Value, 1, fixedCurvature.Hops!.Value / 2);
    }

    private static SolverSettings Settings(string graph) => new()
    {
        NeighboursOnly = true,
        Tolerance = 1e-4,
        Graph = graph switch
        {
            "ring8" => Graph.Ring(8),
            "ring64" => Graph.Ring(64),
            _ => GraphFile.Read(Checkout.Shared($"data/paper/{graph}.edges")),
        },
    };

    private static Problem Pose(ReferenceCase reference, Rows rows) =>
        Problem.FromRows(rows, Loss.Logistic, new Penalty { L1 = reference.L1 }, reference.Intercept);

    private SolveResult Solve(string name, SolverSettings settings)
    {
        var reference = ReferenceCase.Named(name);
        return Solve(reference, Pose(reference, DataFile.Read(reference.Path).ToRows()), settings);
    }

    private SolveResult Solve(ReferenceCase reference, Problem problem, SolverSettings settings)
    {
        SolveResult result = Fits.Solve(problem, settings);
        output.WriteLine(
            $"{reference.Name}: {result.Hops} hops, {result.Rounds} rounds, {result.GradientEvaluations} gradients, " +
            $"{result.BytesSent} bytes, error {reference.RelativeError(result.Objective):0.0e0}");
        Assert.Equal((SolveStatus.Converged, 0), (result.Status, result.GlobalReductions));
        Assert.InRange(reference.RelativeError(result.Objective), -1e-12, 1e-7);
        return result;
    }

    // Every so-manieth row, as a user would write the loss.
    private sealed class LogisticShard(Rows rows, int first, int stride) : ILocalLoss
    {
        private readonly (double Sign, double[] Values)[] own =
        [
            .. Enumerable.Range(0, rows.Count).Where(row => row % stride == first).Select(row =>
                (rows.Labels.Span[row] > 0 ? 1.0 : -1, ValuesOf(rows, row))),
        ];

        public long Calls { get; private set; }

        public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
        {
            Calls++;
            double sum = 0;
            foreach ((double sign, double[] values) in own)
            {
                double margin = sign * BfgsAdmm.Numerics.Vectors.Dot(values, x);
                sum += Math.Max(-margin, 0) + Math.Log(1 + Math.Exp(-Math.Abs(margin)));
                BfgsAdmm.Numerics.Vectors.AddScaled(gradient, -sign / (1 + Math.Exp(margin)) / rows.Count, values);
            }

            return sum / rows.Count;
        }

        private static double[] ValuesOf(Rows rows, int row)
        {
            using var reader = new Numerics.RowReader(rows.Store);
            return [.. Enumerable.Range(0, rows.Features).Select(reader.Read(row).ValueOf)];
        }
    }
}
