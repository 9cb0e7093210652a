using System.Text.Json;
using System.Xml.Linq;

namespace BfgsAdmm.Cli.Tests;

public sealed class CompareTests
{
    [Fact]
    public void EveryMethodReachesTheTargetAndItsFlagsRepeatItsRun()
    {
        using var folder = new ScratchFolder();
        string name = OperatingSystem.IsWindows() ? "a&b.svm" : "<script>&.svm", prefix = folder.PathOf("race");
        object[] problem =
            [folder.Write(name, File.ReadAllText(Tool.Sample)), "--l1", 0.01, "--agents", 6, "--graph", "ring"];

        JsonElement json =
            Tool.Run(["compare", .. problem, "--trials", 12, "--target", 1e-6, "--out", prefix, "--json"]).Json;

        JsonElement[] methods = [.. json.GetProperty("methods").EnumerateArray()];
        string[] csv = File.ReadAllLines(prefix + ".csv");
        Assert.Equal(
            ["auto", "auto-no-bfgs", "paper", "first-order", "pg-extra", "p2d2", "neighbours", "neighbours-no-bfgs"],
            methods.Select(method => method.Text("method")));
        Assert.All(methods, method => Assert.InRange(method.Number("error"), 0, 1e-6));
        Assert.NotEqual(methods[0].Number("error"), methods[1].Number("error"));
        Assert.All(methods[2..], method => Assert.Equal(0, method.Number("global_reductions")));
        Assert.InRange(methods[0].Number("hops"), 3 * methods[0].Number("rounds"), double.MaxValue);
        Assert.InRange(methods[6].Number("hops"), methods[6].Number("rounds") + 1, methods[0].Number("hops"));
        foreach (JsonElement method in methods[2..6])
        {
            JsonElement again = Tool.Run(
                [
                    "fit", .. problem, "--json", "--method", method.Text("method")!,
                    .. method.Text("flags")!.Split(' '), "--tol", 0, "--max-rounds", method.Number("rounds"),
                ]).Json;
            Assert.InRange(method.Number("trials"), 2, 12);
            Assert.InRange(again.Number("objective") - json.Number("optimum"), 0, 1e-5);
            Assert.InRange(method.Number("bytes_sent"), method.Number("rounds") * 12 * 13 * sizeof(double),
                again.Number("bytes_sent"));
            Assert.StartsWith($"{method.Text("method")},{method.Number("rounds")},",
                csv.Last(line => line.StartsWith($"{method.Text("method")},", StringComparison.Ordinal)),
                StringComparison.Ordinal);
        }

        Assert.Contains(XDocument.Load(prefix + ".svg").Descendants(), element => element.Value == "hops");
        Assert.Contains(XDocument.Load(prefix + ".svg").Descendants(),
            element => element.Value == $"{name}, 6 agents, 12 features");
    }
}
