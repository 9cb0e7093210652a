using System.Globalization;
using System.Text.Json;

namespace BfgsAdmm.Cli.Tests;

public sealed class ModelOptionTests : IDisposable
{
    // Orthogonal columns with mean 0, so each coefficient has a closed form. Least squares gives 3, 0.2 and −1 around
    // 10.
    private const string Orthogonal = "a,b c,d,y\n1,10,1,14\n1,-10,-1,12\n-1,10,-1,10\n-1,-10,1,4\n";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("--l1 0.5", "", 2.5, 0.195, -0.5)]
    [InlineData("--l1 0.5 --standardize", "", 2.5, 0.15, -0.5)]
    [InlineData("--l2 1 --standardize", "", 1.5, 0.1, -0.5)]
    [InlineData("--l1 0.5 --l1-weights SIDE", "a 0\nb c\t20\n", 3, 0.1, -0.5)]
    [InlineData("--l1 0.5 --l1-weights SIDE", "2\n0\n4\n", 2, 0.2, 0)]
    [InlineData("--l1 0.5 --l1-weights SIDE", "# by number\n3 0\n\"a\",6\n", 0, 0.195, -1)]
    [InlineData("--lower 0 --upper SIDE --standardize", "b c;0.11\na;inf\n", 3, 0.11, 0)]
    [InlineData("--group-lasso 1.118033988749895 --groups SIDE", "a x\nd x\n", 1.5, 0.2, -0.5)]
    public void OptionsGiveTheClosedForm(string flags, string side, double a, double b, double d)
    {
        JsonElement fit = Tool.Fit(
            [
                folder.Write("data.csv", Orthogonal), "--loss", "squared", "--tol", 1e-9,
                .. flags.Split(' ').Select(word => word == "SIDE" ? folder.Write("side", side) : word),
            ]);
        Assert.Equal([a, b, d, 10], [.. fit.Numbers("coefficients"), fit.Number("intercept")],
            (double x, double y) => Math.Abs(x - y) < 1e-8);
    }

    [Theory]
    [InlineData("1\n2\n", "2 values for 3 features")]
    [InlineData("a 1\nz 2\n", "line 2: the data has no feature 'z'")]
    [InlineData("a 1\n1 2\n", "line 2: feature '1' is given twice")]
    [InlineData("1,5\n2,5\n3,5\n", "line 1: expected a number from 0, but found '1,5'")]
    [InlineData("a 1,5\n", "line 1: expected a number from 0, but found '1,5'")]
    [InlineData("a -1\n", "line 1: expected a number from 0")]
    public void BadWeightFilesAreRefusedByLine(string side, string cause) =>
        Tool.Run(
            "fit", folder.Write("data.csv", Orthogonal), "--loss", "squared", "--l1", 1,
            "--l1-weights", folder.Write("side", side))
            .AssertRefused("side", cause);

    [Fact]
    public void StandardizingSparseRowsCountsTheirZerosAndWeightsActAsRepeats()
    {
        var random = new Random(1);
        int[][] rows = [.. Enumerable.Range(0, 40)
            .Select(i => new[] { random.Next(2) * random.Next(900), random.Next(2), 7, 1 + (i % 3), random.Next(9) })];
        string table =
            folder.Write("data.csv", "a,b,same,w,y\n" + string.Join('\n', rows.Select(row => string.Join(',', row))));
        static string Entries(int[] row) => string.Join(
            ' ', row[..3].Index().Where(each => each.Item != 0).Select(each => $"{each.Index + 1}:{each.Item}"));
        string sparse = folder.Write(
            "data.svm",
            string.Join('\n', rows.SelectMany(row => Enumerable.Repeat($"{row[4]} {Entries(row)}", row[3]))));
        object[] flags = ["--loss", "poisson", "--l1", 0.01, "--l2", 0.3, "--standardize", "--tol", 1e-9];

        JsonElement weighted = Tool.Fit([table, "--weight", "w", .. flags]), repeated = Tool.Fit([sparse, .. flags]);

        Assert.Equal(repeated.Numbers("coefficients"), weighted.Numbers("coefficients"),
            (x, y) => Math.Abs(x - y) <= 1e-6 * Math.Abs(x));
        Assert.Equal(repeated.Number("intercept"), weighted.Number("intercept"), 1e-7);
    }

    [Fact]
    public void APathKeepsTheModelThatIsBestOnTheValidationFile()
    {
        string heldOut = Path.Combine(Checkout.Root, "samples", "houses-held-out.csv"),
            model = folder.PathOf("model.json");

        JsonElement fit = Tool.Fit(
            Tool.Houses, "--loss", "squared", "--standardize", "--l1-path", "--path-steps", 12, "--validation", heldOut,
            "--out", model);

        JsonElement[] path = [.. fit.GetProperty("path").EnumerateArray()];
        JsonElement best = path.MinBy(point => point.Number("validation_loss"));
        Assert.Equal((12, 0, 1), (path.Length, (int)path[0].Number("nonzeros"), (int)path[1].Number("nonzeros")));
        Assert.Equal(best.Number("l1"), fit.Number("l1"));
        Assert.Equal(best.Number("validation_loss"),
            Tool.Run("predict", model, heldOut, "--json").Json.GetProperty("metrics").Number("mean_loss"), 1e-11);
        Assert.Equal(
            Tool.Fit(Tool.Houses, "--loss", "squared", "--standardize", "--l1", fit.Number("l1")).Number("objective"),
            fit.Number("objective"), 1e-6);
    }

    [SkippableFact]
    public void ThePoissonReferenceCaseConverges()
    {
        var problem = ReferenceCase.Named("abalone-poisson");
        Assert.InRange(problem.RelativeError(Tool.Fit(problem.Arguments).Number("objective")), -1e-12, 1e-6);
    }

    [Fact]
    public void NamesReachTheTerminalAsPlainTextAndAPipeGetsNoProgress()
    {
        Outcome outcome = Tool.Execute(
            [.. Tool.Launch, "fit", "-", "--loss", "squared", "--graph", "ring", "--tol", 0, "--max-rounds", 3000],
            Orthogonal.Replace("b c", "b\u001b[2Jc", StringComparison.Ordinal));
        Assert.Contains("b?[2Jc", outcome.Output, StringComparison.Ordinal);
        Assert.DoesNotContain('\u001b', outcome.Output + outcome.Error);
        Assert.DoesNotContain("residual", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void TheProcessLocaleChangesNothing()
    {
        object[] fit =
        [
            .. Tool.Launch, "fit", Tool.Houses, "--loss", "squared", "--l1", 0.5.ToString(CultureInfo.InvariantCulture),
            "--json",
        ];
        Assert.Equal(Tool.Execute(fit).Json.Numbers("coefficients"),
            Tool.Execute(fit, environment: ("LC_ALL", "de_DE.UTF-8")).Json.Numbers("coefficients"));
    }
}
