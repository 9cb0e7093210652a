using System.Text.Json;

namespace BfgsAdmm.Cli.Tests;

/// <summary>Wide problems with known answers. The slower ones are in <c>perf/run --only wide</c>.</summary>
public sealed class WideCaseTests
{
    [SkippableTheory]
    [InlineData("nested")]
    [InlineData("ratings")]
    [InlineData("prices")]
    [InlineData("one-hot")]
    public void TheLowestKnownObjectiveIsReached(string name)
    {
        using var cases = JsonDocument.Parse(File.ReadAllText(Checkout.Shared("cases/wide/cases.json")));
        JsonElement wide = cases.RootElement.EnumerateArray()
            .Single(each => each.Text("arguments")!.StartsWith($"{name}.", StringComparison.Ordinal));
        string[] words = wide.Text("arguments")!.Split(' ');

        JsonElement fit = Tool.Fit([Checkout.Shared($"cases/wide/{words[0]}"), .. words[1..]]);

        double lowest = wide.Number("lowest_known");
        Assert.InRange((fit.Number("objective") - lowest) / (wide.Number("objective_at_zero") - lowest), -1e-6, 1e-6);
        Assert.InRange(fit.Number("gradient_evaluations"), 1, 3000);
    }

    [Fact]
    public void VerbosePrintsEachPlanAndItsReasonBesideTheSameResult()
    {
        Outcome outcome = Tool.Run("fit", Tool.Sample, "--l1", 0.02, "--json", "--verbose");

        Assert.StartsWith(
            "round 0, 13 coordinates: Restart, as the solve begins\n"
            + "round 0, 13 coordinates: WholeStep, as a Hessian costs less than going without\n",
            outcome.Error.ReplaceLineEndings("\n"),
            StringComparison.Ordinal);
        Assert.Equal(Tool.Fit(Tool.Sample, "--l1", 0.02).Numbers("coefficients"), outcome.Json.Numbers("coefficients"));
    }
}
