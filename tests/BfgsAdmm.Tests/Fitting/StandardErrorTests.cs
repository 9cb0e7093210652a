using BfgsAdmm.Tests.Oracle;

namespace BfgsAdmm.Tests;

/// <summary>The Python tests compare every likelihood with statsmodels.</summary>
public sealed class StandardErrorTests
{
    private const int Count = 90;

    private static readonly Fitter Plain = new()
    {
        StandardErrors = StandardErrorKind.Model,
        Settings = new() { Tolerance = 1e-8, Blas = TestBlas.Mode },
    };

    private readonly Random random = new(5);

    /// <summary>One column lies far from 0, and rows of weight 0 hold nonsense.</summary>
    [Theory]
    [InlineData("squared", StandardErrorKind.Model, 20, true)]
    [InlineData("squared", StandardErrorKind.Robust, 3, false)]
    [InlineData("gamma", StandardErrorKind.Robust, 3, true)]
    [InlineData("huber", StandardErrorKind.Robust, 3, true)]
    public void TheyFollowTheFormula(string name, StandardErrorKind kind, int features, bool intercept)
    {
        Loss loss = Loss.Named(name, 0.5)!;
        double far = intercept ? 1e8 : 0;
        double[][] rows = [.. Enumerable.Range(0, Count).Select(_ => random.Values(features))];
        (double[] labels, double[] weights) = (random.Values(Count, 1, 3), random.Values(Count, 0.5, 2));
        Array.ForEach(rows, row => row[0] = Math.Round(row[0] * 1024) / 1024);
        double[] values = [.. rows.SelectMany(row => row.Select((value, j) => j == 0 ? value + far : value))];
        var given = Rows.Dense(
            (double[])[.. values, .. Enumerable.Repeat(1e300, features)], features, (double[])[.. labels, -1],
            (double[])[.. weights, 0]);

        FitResult fit = (Plain with { StandardErrors = kind, Standardize = features < 20 })
            .Fit(Problem.FromRows(given, loss, intercept: intercept));

        Mat a = Mat.Build.DenseOfRowArrays(rows.Select(row => intercept ? [.. row, 1] : row));
        double[] x = [.. fit.Solution.Coefficients.Span];
        Vec z = a * Vec.Build.Dense(intercept ? [.. x, Math.FusedMultiplyAdd(far, x[0], fit.Solution.Intercept)] : x);
        var terms = labels.Select((y, i) => ExactLoss.Of(loss, y, z[i], 0)).ToArray();
        Mat Gram(Func<int, double> weight) => a.Transpose() * Mat.Build.Diagonal(Count, Count, weight) * a;
        double CurvatureOf(int i) => name != "huber" ? terms[i].Curvature : Math.Abs(z[i] - labels[i]) < 0.5 ? 1 : 0;
        Mat bread = Gram(i => weights[i] * CurvatureOf(i)).Inverse();
        Mat covariance = kind == StandardErrorKind.Robust
            ? bread * Gram(i => Math.Pow(weights[i] * terms[i].Slope, 2)) * bread
            : bread * weights.Zip(terms, (w, term) => 2 * w * term.Value).Sum() / (Count - a.ColumnCount);
        Assert.Equal(a.ColumnCount, fit.StandardErrors!.Values.Length);
        Assert.All(
            Enumerable.Range(0, features),
            j => Assert.Equal(1, fit.StandardErrors.Values.Span[j] / Math.Sqrt(covariance[j, j]), 1e-5));
    }

    [Fact]
    public void WhereTheyWouldMisleadTheFitComesWithTheReason()
    {
        double[] a = random.Values(Count), b = random.Values(Count), y = [.. a.Select(_ => (double)random.Next(2))];
        Problem Of(Func<int, double> third, Loss? loss = null, Penalty? penalty = null) => Problem.FromRows(
            Rows.Dense(a.SelectMany((_, i) => new[] { a[i], b[i], third(i) }).ToArray(), 3, y), loss ?? Loss.Logistic,
            penalty);
        Problem usual = Of(i => a[i] * b[i]);
        void Explains(string reason, Problem problem, Fitter? fitter = null)
        {
            FitResult fit = (fitter ?? Plain).Fit(problem);
            Assert.Contains(reason, fit.StandardErrors!.Reason, StringComparison.Ordinal);
            Assert.True(fit.StandardErrors.Values.IsEmpty && fit.Solution.Coefficients.Length == 3);
        }

        Explains("A penalty", Of(i => a[i] * b[i], penalty: new() { L2 = 1e-9 }));
        Explains("A penalty", usual, Plain with { Path = new() { Steps = 2 } });
        Explains("A bound holds feature 2", Of(i => a[i] * b[i], penalty: new() { Lower = new[] { -9.0, -9, 5 } }));
        Explains("Leave out feature 2", Of(i => a[i] - (2 * b[i])));
        Explains("Leave out feature 2", Of(_ => 7));
        Explains("Leave out feature 2", Of(_ => 0));
        Explains("separated by feature 2", Of(i => i < 20 ? y[i] : 0));
        Explains("separable", Of(i => y[i]));
        Explains("no likelihood", Of(i => a[i] * b[i], Loss.Huber()));
        Explains("Balanced", usual, Plain with { BalanceClasses = true });
        Explains("stopped short", usual, Plain with { Settings = new() { MaxRounds = 0 } });
        Explains("memory budget", usual, Plain with { Settings = new() { MemoryBudget = 600 } });
        Problem loosely = Of(i => a[i] * b[i], penalty: new() { Lower = new[] { -9.0, -9, -9 } });
        Assert.Null(Plain.Fit(loosely).StandardErrors!.Reason);
    }

    [Fact]
    public void RanksOnARingGetThePooledAnswerAlthoughOneHasNoRows()
    {
        (double[] values, double[] labels) = (random.Values(2 * Count), random.Values(Count, 1, 9));
        Problem Part(int first, int end) => Problem.FromRows(
            Rows.Dense(values.AsMemory((2 * first)..(2 * end)), 2, labels.AsMemory(first..end)), Loss.Tweedie());

        StandardErrors[] shared = ThreadRanks.Run(4, rank => (Plain with
        {
            Settings = Plain.Settings with { Communicator = rank, Graph = Graph.Ring(4), NeighboursOnly = true },
        }).Fit(Part(Math.Max(rank.Rank - 1, 0) * 30, rank.Rank * 30)).StandardErrors!);

        double[] pooled = Plain.Fit(Part(0, Count)).StandardErrors!.Values.ToArray();
        Assert.All(shared, each => Close.Equal(pooled, each.Values.ToArray(), 1e-7, "The standard errors"));
    }
}
