using System.Text.Json;

namespace BfgsAdmm.Cli.Tests.Models;

/// <summary>Counts and shares whose least loss differs more between folds than any two models do.</summary>
public sealed class OneStandardErrorTests
{
    private const string Counts = "--loss poisson --exposure size", Shares = "--weight size";
    private const double Slope = 0.5;

    [Theory]
    [InlineData(Counts)]
    [InlineData(Shares)]
    public void AClearSlopeIsKept(string flags)
    {
        var random = new Random(3);
        string Row(int row)
        {
            // Each fold has a range of its own, and so labels of their own size.
            (int fold, int size) = (row % 3, random.Next(500, 2000));
            double x = (2 * (fold + random.NextDouble())) - 3, odds = Math.Exp((Slope * x) - 3);
            int events = Enumerable.Range(0, size)
                .Count(_ => random.NextDouble() < (flags == Counts ? odds : odds / (1 + odds)));
            return FormattableString.Invariant($"{x},{size},{fold},{(flags == Counts ? 1.0 : 1.0 / size) * events}");
        }

        using var folder = new ScratchFolder();
        string table = string.Join('\n', ["x,size,fold,y", .. Enumerable.Range(0, 30).Select(Row)]);

        JsonElement fit = Fit(folder.Write("table.csv", table), flags);

        Assert.InRange(fit.Numbers("coefficients")[0], 0.8 * Slope, 1.1 * Slope);
    }

    [SkippableTheory]
    [InlineData("poisson-1se.csv", "--loss poisson --exposure years", 15, 0.45876)]
    [InlineData("shares-1se.csv", "--weight trials", 10, 0.59924)]
    public void TheSharedCasesGiveGlmnetsStep(string file, string flags, int step, double slope)
    {
        JsonElement fit = Fit(Checkout.Shared($"cases/tables/{file}"), flags);

        Assert.True(fit.GetProperty("path")[step - 1].GetProperty("chosen").GetBoolean());
        Assert.Equal(slope, fit.Numbers("coefficients")[0], 2e-5);
    }

    private static JsonElement Fit(string path, string flags) =>
        Tool.Fit([path, .. $"{flags} --folds fold --standardize --l1-path --cv-rule 1se".Split(' ')]);
}
