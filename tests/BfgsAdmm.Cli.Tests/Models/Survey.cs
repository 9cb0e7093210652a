using System.Globalization;

namespace BfgsAdmm.Cli.Tests.Models;

/// <summary>A generated table with a label for each kind of model, and glmnet's answers on it.</summary>
public sealed class Survey : IDisposable
{
    internal const string Grid = "0.4,0.03,0.01,0.002";

    internal static readonly string FineGrid = string.Join(
        ',', Enumerable.Range(0, 40).Select(step => (3 * Math.Pow(0.85, step)).ToString(CultureInfo.InvariantCulture)));

    private static readonly string[] Features = ["a", "b", "c", "d"];
    private static readonly string[] Others = ["w", "fold", "years", "shift", "colour", "sick", "claims", "share"];

    private readonly ScratchFolder folder = new();
    private readonly Lazy<Dictionary<string, double[]>> answers;

    public Survey()
    {
        var random = new Random(14);
        Lines = [string.Join(',', [.. Features, .. Others]), .. Enumerable.Range(0, 150).Select(_ => Row(random))];
        (Path, answers) = (folder.Write("survey.csv", string.Join('\n', Lines) + "\n"), new(AskGlmnet));
    }

    internal string[] Lines { get; }

    internal string Path { get; }

    public void Dispose() => folder.Dispose();

    /// <summary>The flags, and an --ignore of the other columns that they do not name.</summary>
    internal static string[] Flags(string flags) =>
        [.. flags.Split(' '), "--ignore", string.Join(',', Others.Except(flags.Split(' ')))];

    internal double[] Answer(string name) => answers.Value[name];

    private static string Row(Random random)
    {
        double Noise() => (2 * random.NextDouble()) - 1;
        (double a, double b, double c, double d) = (Noise(), 3 * Noise(), 5 + Noise(), Noise());
        string colour = new[] { ("red", a), ("green", b / 3), ("blue", d) }.MaxBy(each => each.Item2 + Noise()).Item1;
        int years = random.Next(1, 6), claims = (int)(years * Math.Exp(a - (b / 4)) * 2 * random.NextDouble());
        double share = Enumerable.Range(0, 8).Count(_ => a + (2 * Noise()) > d) / 8.0;
        (int weight, int fold, double shift) = (random.Next(1, 4), random.Next(1, 5), Noise() / 4);
        int sick = a + (2 * Noise()) > 0.6 ? 1 : 0;
        return FormattableString.Invariant(
            $"{a:0.000},{b:0.000},{c:0.000},{d:0.000},{weight},{fold},{years},{shift:0.00},{colour},{sick},{claims},")
            + share.ToString(CultureInfo.InvariantCulture);
    }

    private Dictionary<string, double[]> AskGlmnet()
    {
        string r = NativePrograms.Installed("Rscript");
        string script = System.IO.Path.Combine(Checkout.Root, "tests", "BfgsAdmm.Cli.Tests", "Models", "glmnet.R");
        Outcome outcome = Tool.Execute([r, script, Path, Grid, FineGrid]);
        Skip.If(outcome.Error.Contains("there is no package called", StringComparison.Ordinal), "needs R's glmnet");
        Assert.True(outcome.ExitCode == 0, outcome.Error);
        return outcome.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .ToDictionary(words => words[0], words =>
                Array.ConvertAll(words[1..], word => double.Parse(word, CultureInfo.InvariantCulture)));
    }
}
