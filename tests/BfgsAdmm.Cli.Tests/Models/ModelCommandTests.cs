using System.Text.Json;
using System.Xml.Linq;
using BfgsAdmm.Cli.Tests.Mpi;

namespace BfgsAdmm.Cli.Tests.Models;

public sealed class ModelCommandTests(Survey survey) : IClassFixture<Survey>, IDisposable
{
    private readonly ScratchFolder folder = new();

    private string Model => folder.PathOf("model.json");

    public void Dispose() => folder.Dispose();

    [SkippableFact]
    public void TheSharedCasesGiveTheirRightResults()
    {
        static JsonElement Fit(string file, params object[] flags) =>
            Tool.Fit([Checkout.Shared($"cases/files/{file}"), "--tol", 1e-7, .. flags]);
        static void AssertPoint(JsonElement fit, params double[] expected) =>
            Assert.Equal(
                expected, [.. fit.Numbers("coefficients"), fit.Number("intercept")], (a, b) => Math.Abs(a - b) < 1e-6);

        Assert.Equal(1.0522697502, Fit("multi.csv", "--loss", "multinomial").Number("objective"), 1e-10);
        AssertPoint(Fit("exposure.csv", "--loss", "poisson", "--exposure", "exposure"), 0.597740, 0.006967);
        AssertPoint(Fit("frac.csv", "--weight", "trials"), 0.952340, 0.076305);
    }

    [SkippableFact]
    public void RandomFoldsDependOnTheSeedAndNotOnRanksOrShards()
    {
        // A row that is dropped must not shift the others' folds on any rank.
        string[] lines = [.. survey.Lines[..20],
            survey.Lines[20][survey.Lines[20].IndexOf(',', StringComparison.Ordinal)..], .. survey.Lines[21..]];
        string whole = folder.Write("whole.csv", string.Join('\n', lines));
        folder.Write("0.csv", string.Join('\n', lines[..60]));
        folder.Write("1.csv", string.Join('\n', [lines[0], .. lines[60..]]));
        string[] flags =
            Survey.Flags("--label colour --loss multinomial --missing drop --l1-grid 0.05,0.01 --cv 4 --tol 1e-7");
        static double[] Losses(JsonElement fit) =>
            [.. fit.GetProperty("path").EnumerateArray().Select(step => step.Number("validation_loss"))];
        static bool Same(double a, double b) => Math.Abs(a - b) < 1e-6;

        double[] alone = Losses(Tool.Fit([whole, .. flags]));

        Assert.Equal(alone, Losses(new Mpirun(Mpirun.Mpich, 3).Fit([whole, .. flags]).Json), Same);
        Assert.Equal(
            alone, Losses(new Mpirun(Mpirun.OpenMpi, 2).Fit([folder.PathOf("{rank}.csv"), .. flags]).Json), Same);
        Assert.NotEqual(alone, Losses(Tool.Fit([whole, .. flags, "--seed", 1])), Same);
    }

    [Fact]
    public void ManyClassesArePredictedAsLabelsOrProbabilitiesWithAConfusionTable()
    {
        // With one indicator, each group gets its own shares of the classes.
        string file = folder.Write(
            "pets.csv", "x,w,pet\n0,1,cat\n0,2,dog\n0,5,\"eel, big\"\n1,2,Cat\n1,1,dog\n1,1,\"eel, big\"\n");
        JsonElement fit = Tool.Fit(file, "--loss", "multinomial", "--weight", "w", "--tol", 1e-8, "--out", Model);
        Assert.Equal("""["cat","dog","eel, big"]""", fit.GetProperty("classes").GetRawText());
        Assert.Equal(
            (3, 3), (fit.GetProperty("class_coefficients").GetArrayLength(), fit.Numbers("class_intercepts").Length));

        JsonElement scored =
            Tool.Run("predict", Model, file, "--output", "probabilities", "--weight", "w", "--json").Json;
        Assert.Equal(
            [0.125, 0.25, 0.625], scored.GetProperty("predictions")[0].EnumerateArray().Select(p => p.GetDouble()),
            (a, b) => Math.Abs(a - b) < 1e-7);
        Assert.Equal("[[2,0,1],[1,0,2],[1,0,5]]", scored.GetProperty("confusion").GetRawText());
        Assert.Equal(fit.Number("objective"), scored.GetProperty("metrics").Number("mean_loss"), 1e-12);

        Outcome labels = Tool.Run("predict", Model, file);
        Assert.EndsWith("\"eel, big\"\ncat\ncat\ncat\n", labels.Output, StringComparison.Ordinal);
        Assert.Matches(@"predicted +cat +dog +eel, big\ncat +1 +0 +1\n", labels.Error);
    }

    [Fact]
    public void APathWithoutValidationKeepsItsLastStepAndPlotsNamesAsText()
    {
        string file = folder.Write("odd.csv", "<a&b>,c,y\n1,0,3\n0,1,1\n1,1,5\n0,0,0\n");
        string plot = folder.PathOf("path.svg");

        JsonElement fit = Tool.Fit(file, "--loss", "squared", "--l1-grid", "0,9,0.1", "--path-plot", plot);

        JsonElement[] path = [.. fit.GetProperty("path").EnumerateArray()];
        Assert.Equal([9, 0.1, 0], path.Select(step => step.Number("l1")));
        Assert.Equal((0, JsonValueKind.Null), (fit.Number("l1"), path[0].GetProperty("validation_loss").ValueKind));
        Assert.Contains("<a&b>", XDocument.Load(plot).Descendants().Select(element => element.Value));
        Assert.DoesNotContain("NaN", File.ReadAllText(plot), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--ignore site", "line 4: the label 'eel' is a third class, after 'cat' and 'dog'. For more than two, "
        + "use --loss multinomial")]
    [InlineData("--loss multinomial --l1-path --folds site", "Fold 'north' holds every row of class 'dog'")]
    [InlineData("--loss multinomial --l1-path --cv 2", "There is only one row of class 'eel'")]
    [InlineData("--loss multinomial --offset x", "takes no --offset")]
    public void WhatCannotBeUsedIsNamed(string flags, string message) => Tool.Run(
        ["fit", folder.Write(
            "pets.csv", "x,site,pet\n1,north,cat\n2,north,dog\n3,south,eel\n4,south,cat\n5,north,dog\n"),
            .. flags.Split(' ')])
        .AssertRefused(message);
}
