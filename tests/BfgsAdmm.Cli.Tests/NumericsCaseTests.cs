using System.Text.Json;

namespace BfgsAdmm.Cli.Tests;

/// <summary>
/// Real ill-conditioned tables with known answers. The library's tests hold generated ones on every network.
/// </summary>
public sealed class NumericsCaseTests
{
    [SkippableTheory]
    [InlineData("panel_cubic.svm", "--loss squared --agents 8", 0.0998322604, 1e-8)]
    [InlineData("cpi_cubic.csv", "--loss squared --curvature limited", 8.510129206, 1e-8)]
    [InlineData("nist_Filip.csv", "--loss squared --tol 1e-3", 4.85275233e-6, 1e-5)]
    [InlineData("huber_houses.csv", "--loss huber --graph ring --agents 8", 328_132.7355, 1e-8)]
    [InlineData("digits0.csv", "--loss squared-hinge --l2 1e-7 --no-intercept --graph ring", 6.621060763e-9, 1e-8)]
    public void TheKnownMinimumIsReached(string file, string flags, double minimum, double error)
    {
        JsonElement fit = Tool.Fit([Case(file), .. flags.Split(' ')]);

        Assert.Equal(1, fit.Number("objective") / minimum, error);
        Assert.InRange(fit.Number("rounds"), 1, 300);
    }

    [SkippableFact]
    public void WideGroupsGetTheirNonZerosAndABound()
    {
        JsonElement fit = Tool.Fit(
            Case("wide2000.csv"), "--loss", "squared", "--group-lasso", 0.00044, "--groups", Case("wide2000.groups"));

        Assert.Equal(0.006096293834, fit.Number("objective"), 1e-11);
        Assert.Equal(325, fit.Number("nonzeros"));
        Assert.InRange(fit.Number("gap_bound"), 0, 1e-6);
    }

    [Fact]
    public void AColumnWithNoFiniteValueIsNamedInAWarning()
    {
        using var folder = new ScratchFolder();
        string table =
            folder.Write("marked.csv", "y,dose,marker\n0,1,0\n1,2,0\n0,3,0\n1,1,0\n0,2,0\n1,4,0\n1,1,1\n1,3,1\n");

        Outcome outcome = Tool.Run("fit", table, "--label", "y", "--json");

        Assert.Contains("no finite value for 'marker'", outcome.Error, StringComparison.Ordinal);
        Assert.Equal(
            "marker", Assert.Single(outcome.Json.GetProperty("unbounded_features").EnumerateArray()).GetString());
        Assert.Equal(JsonValueKind.Null, outcome.Json.GetProperty("gap_bound").ValueKind);
    }

    private static string Case(string file) => Checkout.Shared($"cases/numerics/{file}");
}
