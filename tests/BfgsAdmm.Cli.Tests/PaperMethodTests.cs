using System.Text.Json;

namespace BfgsAdmm.Cli.Tests;

public sealed class PaperMethodTests
{
    [SkippableTheory]
    [InlineData("paper", 3)]
    [InlineData("paper", 30)]
    [InlineData("first-order", 3)]
    [InlineData("first-order", 30)]
    public void FollowsTheReferenceTrace(string method, int rounds)
    {
        JsonElement trace =
            JsonSerializer.Deserialize<JsonElement>(File.ReadAllText(Checkout.Shared("reference/heart_trace.json")));
        using var folder = new ScratchFolder();
        string edges = folder.Write("edges",
            string.Join('\n', trace.GetProperty("edges").EnumerateArray().Select(edge => $"{edge[0]} {edge[1]}")));

        Outcome outcome = Tool.Run(
            "fit", Checkout.Shared("data/heart_scale"), "--json", "--no-intercept", "--partition", "contiguous",
            "--graph", edges, "--method", method,
            "--l1", trace.Number("l1"), "--mu1", trace.Number("mu1"), "--mu2", trace.Number("mu2"),
            "--epsilon", trace.Number("epsilon"),
            "--b0-inverse", trace.Number("a"), "--leader", trace.Number("leader"), "--tol", 0, "--max-rounds", rounds);

        Assert.Equal((3, "max_rounds", rounds),
            (outcome.ExitCode, outcome.Json.Text("status"), (int)outcome.Json.Number("rounds")));
        Assert.Equal(
            trace.GetProperty(method).GetProperty($"{rounds}").Numbers("theta"), outcome.Json.Numbers("coefficients"),
            (a, b) => Math.Abs(a - b) <= 1e-10);
    }

    [SkippableTheory]
    [InlineData("paper-skin", "--mu1 0.003 --mu2 0.003 --epsilon 1 --b0-inverse 1e-4")]
    [InlineData("paper-ijcnn1", "--mu1 800 --mu2 800 --epsilon 1e-4 --b0-inverse 10")]
    [InlineData("paper-skin", "")]
    [InlineData("paper-ijcnn1", "")]
    public void SolvesThePapersProblemsWithin400Rounds(string name, string documentedFlags)
    {
        var problem = ReferenceCase.Named(name);

        Outcome outcome = Tool.Run(
        [
            "fit", .. problem.Arguments, "--json", "--method", "paper",
            "--graph", Checkout.Shared("data/paper/er20.edges"), "--max-rounds", 400,
            .. documentedFlags.Split(' ', StringSplitOptions.RemoveEmptyEntries),
        ]);

        Assert.InRange(problem.RelativeError(outcome.Json.Number("objective")), -1e-12, 1e-8);
    }
}
