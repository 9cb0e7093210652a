using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Tests;

public sealed class RowsLossTests : IDisposable
{
    private const double Scale = 0.37;

    private readonly Arena arena = new();
    private readonly WorkerTeam team = new(1);

    public static TheoryData<Layout, double, bool> Storages => new()
    {
        { Layout.RowMajor, 1, false },
        { Layout.ColumnMajor, 1, false },
        { Layout.Csr, 0.7, false },
        { Layout.Csr, 0.05, false },
        { Layout.Csr, 0.05, true },
    };

    [Theory]
    [MemberData(nameof(Storages))]
    public void EveryPassEqualsScalarLoops(Layout layout, double density, bool allOnes)
    {
        var random = new Random(1);
        (int, int)[] severalParts = [(20_000, 12), (3000, 90)];
        foreach ((int rows, int features) in Draws.Lengths.SelectMany(length => new[] { (length, 12), (3, length) })
            .Concat(severalParts))
        {
            Sample sample = Sample.Draw(
                random, random.Next(2) == 0 ? Loss.Logistic : Loss.Squared, rows, features, density, allOnes);
            bool intercept = features == 0 || random.Next(2) == 0;
            using var memory = new Arena();
            RowsLoss loss = Build(memory, sample, layout, intercept);
            var plain = new PlainLoss(sample, intercept, Scale);
            AssertPasses(memory, random, plain, loss, random.Subset(plain.Dimension) is [_, ..] some ? some : [0]);
            AssertPasses(memory, random, plain, loss, [.. Enumerable.Range(0, plain.Dimension)]);
        }
    }

    [Theory]
    [MemberData(nameof(Storages))]
    public void PickedRowsAreTheOnlyOnesUsed(Layout layout, double density, bool allOnes)
    {
        var random = new Random(2);
        Sample sample = Sample.Draw(random, Loss.Logistic, 700, 12, density, allOnes);
        int[] picked = random.Subset(700);
        AssertPasses(
            arena, random, new PlainLoss(sample.Take(picked), true, Scale), Build(arena, sample, layout, true, picked),
            [.. Enumerable.Range(0, 13)]);
    }

    [Theory]
    [InlineData(ushort.MaxValue - 1)]
    [InlineData(ushort.MaxValue)]
    [InlineData(70_000)]
    public void ColumnsAroundTheLimitOfShortIndicesKeepTheirPlace(int features)
    {
        var random = new Random(3);
        Sample sample = Sample.Draw(random, Loss.Squared, 4, features, density: 0.002);
        sample.Table[0][^1] = 0.5;
        double[] x = random.Values(features + 1), gradient = new double[x.Length];
        Build(arena, sample, Layout.Csr, intercept: true).Evaluate(x, gradient);
        Close.Equal(new PlainLoss(sample, true, Scale).Gradient(x), gradient, 1e-12, "The gradient");
    }

    [SeededProperty]
    public void DerivativesMatchFiniteDifferences(Random random, Layout layout, bool logistic, bool intercept)
    {
        const double Step = 1e-5;
        Sample sample = Sample.Draw(
            random, logistic ? Loss.Logistic : Loss.Squared, random.Next(1, 80), random.Next(1, 20),
            random.Between(0, 0.4));
        RowsLoss loss = Build(arena, sample, layout, intercept);
        int dimension = sample.Features + (intercept ? 1 : 0);
        double[] x = random.Values(dimension), gradient = new double[dimension], above = new double[dimension],
            below = new double[dimension];
        var at = new CurvatureSite(arena.New<double>());
        loss.Survey(x, gradient, at.Record);
        SquareView hessian = arena.Square(dimension);
        loss.AddHessian(at, hessian);
        hessian.MirrorLower();
        for (int j = 0; j < dimension; j++)
        {
            double[] Moved(double step) => [.. x.Select((value, i) => i == j ? value + step : value)];
            Close.Equal(
                (loss.Evaluate(Moved(Step), above) - loss.Evaluate(Moved(-Step), below)) / (2 * Step), gradient[j],
                1e-7, $"Partial derivative {j}");
            Close.Equal([.. above.Zip(below, (a, b) => (a - b) / (2 * Step))], hessian.Entries(j), 1e-7,
                $"Row {j} of the Hessian");
        }
    }

    public void Dispose()
    {
        arena.Dispose();
        team.Dispose();
    }

    private static void AssertPasses(Arena memory, Random random, PlainLoss plain, RowsLoss all, int[] chosen)
    {
        const double Tolerance = 1e-11;
        double[] whole = new double[plain.Dimension], x = random.Values(chosen.Length, -0.5, 0.5),
            wholeResult = random.Values(whole.Length);
        for (int i = 0; i < chosen.Length; i++)
        {
            whole[chosen[i]] = x[i];
        }

        var at = new CurvatureSite(memory.New<double>());
        AgentLoss loss = all.NewView(memory);
        loss.Restrict(chosen);
        double[] result = random.Values(chosen.Length), direction = random.Values(chosen.Length);
        Close.Equal(plain.Value(whole), loss.Evaluate(x, result), Tolerance, "The value");
        Close.Equal(Loops.Pick(plain.Gradient(whole), chosen), result, Tolerance, "The gradient");
        Close.Equal(plain.Value(whole), loss.Survey(x, wholeResult, at.Record), Tolerance, "The surveyed value");
        Close.Equal(plain.Gradient(whole), wholeResult, Tolerance, "The surveyed gradient");

        // Another survey must leave the curvature alone.
        loss.Survey(direction, wholeResult, memory.New<double>());
        double[][] wholeHessian = plain.Hessian(whole),
            hessian = Array.ConvertAll(chosen, i => Loops.Pick(wholeHessian[i], chosen));
        SquareView square = memory.Square(chosen.Length);
        loss.AddHessian(at, square);
        Loops.AssertLower(hessian, square, Tolerance, "The Hessian");
        loss.HessianDiagonal(at, result);
        Close.Equal([.. hessian.Select((row, i) => row[i])], result, Tolerance, "The diagonal");
        loss.HessianProduct(at, direction, result);
        Close.Equal(Loops.Multiply(hessian, direction), result, Tolerance, "The product");
        all.Scales(at.Record, wholeResult);
        Close.Equal([.. plain.Hessian(new double[whole.Length]).Select((row, i) => row[i])], wholeResult, Tolerance,
            "The scales");
    }

    private RowsLoss Build(Arena memory, Sample sample, Layout layout, bool intercept, int[]? picked = null)
    {
        var coding = new RowCoding(
            intercept, Scale, sample.Loss == Loss.Logistic ? 1 : null, ColumnScaling.None(memory, sample.Features));
        Pooled<int>? rows = picked is null ? null : memory.New<int>();
        rows?.CopyFrom(picked);
        var shard = new Shard(memory, team, new PlacedRows(sample.ToRows(layout)), rows, coding);
        return new RowsLoss(team, sample.Loss, shard, DenseAlgebra.Managed);
    }
}
