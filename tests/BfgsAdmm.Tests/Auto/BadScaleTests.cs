namespace BfgsAdmm.Tests.Auto;

/// <summary>Data whose size dwarfs what there is to fit.</summary>
public sealed class BadScaleTests
{
    [Theory]
    [InlineData(Method.Auto, "squared", false)]
    [InlineData(Method.Auto, "logistic", true)]
    [InlineData(Method.Paper, "squared", true)]
    public void OffsetsInColumnsAndLabelsMoveOnlyTheIntercept(Method method, string lossName, bool sparse)
    {
        // Multiples of 2⁻¹⁰ lose nothing when the offsets are added.
        const double ColumnOffset = 1e11, LabelOffset = -1e12;
        Loss loss = Loss.Named(lossName)!;
        Sample sample = Sample.Draw(new Random(1), loss, 300, 24, density: sparse ? 0.05 : 1);
        double Coarse(double value) => Math.Round(value * 1024) / 1024;
        double labelOffset = loss == Loss.Squared ? LabelOffset : 0;
        var plain = new TableProblem(
            [.. sample.Table.Select(row => Array.ConvertAll(row, Coarse))], Array.ConvertAll(sample.Labels, Coarse),
            loss, new Penalty { L2 = 1e-2 }, true);
        TableProblem shifted = plain with
        {
            Rows = [.. plain.Rows.Select(
                row => row.Select((value, j) => j == 2 ? value + ColumnOffset : value).ToArray())],
            Labels = Array.ConvertAll(plain.Labels, y => y + labelOffset),
        };

        SolveResult result = Fits.Solve(
            Problem.FromShards(
                [
                    shifted.View(Enumerable.Range(0, 100), sparse), shifted.View([], sparse),
                    shifted.View(Enumerable.Range(100, 200), sparse),
                ],
                loss, plain.Penalty),
            new SolverSettings { Method = method });

        double[] expected = plain.Minimiser(), x = result.Coefficients.ToArray();
        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(plain.Objective(expected), result.Objective, 1e-9);
        Assert.Equal(expected[..^1], x, (a, b) => Math.Abs(a - b) < 1e-4);
        Assert.Equal(expected[^1], result.Intercept + (ColumnOffset * x[2]) - labelOffset, 1e-3);
    }

    [Fact]
    public void AStartThatIsAstronomicallyBadDoesNotLoosenTheTolerance()
    {
        // Both coefficients end at their bound, where the best intercept has a closed form.
        var random = new Random(1);
        double[][] rows = [.. Enumerable.Range(0, 50).Select(_ => random.Values(2, 0, 200))];
        double[] counts = [.. rows.Select(_ => (double)random.Next(1, 9))];
        var plain =
            new TableProblem(rows, counts, Loss.Poisson, new Penalty { Lower = new[] { 0.5, 0.5 } }, Intercept: true);

        SolveResult result = Fits.Solve(plain.ToProblem(), new SolverSettings());

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal(plain.Objective([0.5, 0.5, Math.Log(counts.Sum() / rows.Sum(row => Math.Exp(row.Sum() / 2)))]),
            result.Objective, 1e-6);
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void AnExactFitConverges(Method method)
    {
        double[][] rows = new Random(1).Table(100, 3);
        var plain = new TableProblem(
            rows, [.. rows.Select(row => (2 * row[0]) - row[1] + 5)], Loss.Squared, new Penalty(), Intercept: true);

        SolveResult result = Fits.Solve(plain.ToProblem(), new SolverSettings
        {
            Method = method,
            Graph = Graph.Ring(4),
            Tolerance = method == Method.Auto ? 1e-10 : 1e-5,
        });

        Assert.Equal(SolveStatus.Converged, result.Status);
        Assert.Equal([2, -1, 0, 5], plain.PointOf(result), (a, b) => Math.Abs(a - b) < 1e-8);
    }

    [Theory]
    [InlineData(1e-170, "too small")]
    [InlineData(1e170, "too large")]
    public void AColumnThatCannotBeSquaredIsRefused(double size, string cause)
    {
        var plain = new TableProblem(
            [[1, size], [2, -size], [3, size]], [1, 0, 2], Loss.Squared, new Penalty(), Intercept: true);
        Assert.Contains($"feature 2 (counting from 1) are {cause}",
            Assert.Throws<BadInputException>(() => Fits.Solve(plain.ToProblem(), new SolverSettings())).Message,
            StringComparison.Ordinal);
    }
}
