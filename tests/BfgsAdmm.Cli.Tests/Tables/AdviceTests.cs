using System.Text.Json;

namespace BfgsAdmm.Cli.Tests.Tables;

/// <summary>Does what a message says, word for word. Every table means y = 2x + 1, or has those slopes.</summary>
public sealed class AdviceTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("0,1\n1,3\n2,5\n4,9\n", "--header yes", 3)]
    [InlineData("0,1\n1,3\n2,5\n4,9\n", "--header no", 4)]
    [InlineData("2019,2020\n1,3\n2,5\n4,9\n", "--header yes", 3)]
    [InlineData("x,y\n\"1,000\",2001\n\"2,500\",5001\n", "--decimal point", 2)]
    [InlineData("x;y\n1,250;3,500\n2,000;5,000\n", "--decimal comma", 2)]
    [InlineData("x,y\n1,3\n,8\n2,5\n", "--missing drop", 2)]
    [InlineData("x,y\n1,3\n7,\n2,5\n", "--missing drop", 2)]
    [InlineData("x,y\n1,3\nNA,5\n3,7\n", "--missing mean", 3)]
    [InlineData("x,b,y\n1,1,3\n2,l,5\n4,1,9\n", "--ignore b", 3)]
    [InlineData("x,b,y\n1,1,3\n2,l,5\n4,1,9\n", "--categorical b", 3)]
    [InlineData("x,the day,y\n1,2024-01-31,3\n2,2024-02-01,5\n", "--ignore 2", 2)]
    public void TheFlagThatAMessageNamesSettlesIt(string text, string advice, int rows)
    {
        object[] fit = [folder.Write("table.csv", text), "--loss", "squared"];
        Tool.Run(["fit", .. fit]).AssertRefused(advice);

        JsonElement result = Tool.Fit([.. fit, .. advice.Split(' ')]);

        Assert.Equal(rows, result.Number("rows"));
        Assert.Equal(2, result.Numbers("coefficients")[0], 1e-5);
    }

    [Fact]
    public void TheLineToGoOnIsEnough()
    {
        string table = folder.Write("table.csv", "day,x,z,y\n2024-01-31,1,NA,0\n2024-02-01,-,2,1\n2024-02-01,3,1,2+\n");
        object[] fit = [table, "--l2", 0.1];

        JsonElement result = Tool.Fit([.. fit, .. FlagsToAdd(Tool.Run(["fit", .. fit]))]);

        Assert.Equal(["0", "1", "2+"], result.GetProperty("classes").Deserialize<string[]>()!);
        Assert.Equal(["x", "z"], result.GetProperty("feature_names").Deserialize<string[]>()!);
        Assert.Equal(3, result.Number("rows"));
    }

    [Theory]
    [InlineData("0,1\n1.5,0.5\n2.5,0.5\n", "--header yes", 2)]
    [InlineData("a,b\n1,0\n,1\n3,1\n", "--missing drop", 3)]
    public void PredictsAdviceGivesOneLineForEachRow(string text, string advice, int rows)
    {
        string model = folder.PathOf("model.json"), table = folder.Write("new.csv", text);
        Tool.Fit(folder.Write("train.csv", "a,b,y\n1,0,3\n2,1,5\n4,0,9\n"), "--loss", "squared", "--out", model);
        Tool.Run("predict", model, table).AssertRefused(advice);

        Assert.Equal(rows, Tool.Run(["predict", model, table, .. advice.Split(' ')]).Output.Count('\n'));
    }

    internal static string[] FlagsToAdd(Outcome refusal) =>
        refusal.Error.Split("To go on, add ")[1].Split(['\r', '\n'])[0].TrimEnd('.').Split(' ');
}
