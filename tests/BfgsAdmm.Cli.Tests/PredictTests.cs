using System.Globalization;
using System.Text.Json;

namespace BfgsAdmm.Cli.Tests;

public sealed class PredictTests : IDisposable
{
    // A model as version 1 of the format stores it. Every later release must read it.
    private const string VersionOne = """
        { "format": "bfgs-admm-model", "version": 1, "loss": "logistic", "huber_delta": null,
          "positive_label": "=yes, sir", "negative_label": "no",
          "label_name": "sick", "label_position": 2, "index_base": 1,
          "feature_names": ["a", "b"], "intercept": -1, "coefficients": [2, -0.5] }
        """;

    private readonly ScratchFolder folder = new();

    private string Model => folder.PathOf("model.json");

    public void Dispose() => folder.Dispose();

    [SkippableFact]
    public void LiblinearGivesTheSameLabelsFromTheExportedModel()
    {
        string test = Checkout.Shared("data/a9a.t"), exported = folder.PathOf("model.txt"),
            theirs = folder.PathOf("theirs");
        Skip.IfNot(File.Exists("/usr/bin/liblinear-predict"), "needs liblinear-predict");
        Tool.Fit(Checkout.Shared("data/a9a.txt"), "--l1", 1e-3, "--out", Model, "--out-liblinear", exported);

        Outcome ours = Tool.Run("predict", Model, test);

        string percent = Tool.Execute(["liblinear-predict", test, exported, theirs]).Output.Split(' ', '%')[2];
        Assert.Equal(File.ReadAllText(theirs), ours.Output);
        Assert.Contains($"16281 rows, accuracy 0.{percent.Replace(".", "", StringComparison.Ordinal)}", ours.Error,
            StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("new.csv", "a,b,sick\n", "{1},{2},{0}")]
    [InlineData("new.svm", "", "{0} 1:{1} 2:{2}")]
    public void ALongFileIsScoredInBatchesAsAWhole(string name, string header, string line)
    {
        const int Count = 200_000;
        static double Score(int row) => (2 * (row % 3)) - (0.5 * (row % 7)) - 1;
        static bool IsSick(int row) => row % 3 == 2 || row > Count / 2;
        folder.Write("model.json", VersionOne.Replace("=yes, sir", "1", StringComparison.Ordinal)
            .Replace("\"no\"", "\"0\"", StringComparison.Ordinal));
        int[] rows = [.. Enumerable.Range(0, Count)];
        string text = header + string.Concat(rows.Select(row =>
            string.Format(CultureInfo.InvariantCulture, line + "\n", IsSick(row) ? 1 : 0, row % 3, row % 7)));

        JsonElement json = Tool.Run("predict", Model, folder.Write(name, text), "--output", "values", "--json").Json;

        Assert.True(json.Numbers("predictions").SequenceEqual(rows.Select(Score)));
        Assert.Equal(Count, json.Number("rows"));
        Assert.Equal(
            rows.Average(row => Math.Log(1 + Math.Exp(IsSick(row) ? -Score(row) : Score(row)))),
            json.GetProperty("metrics").Number("mean_loss"), 1e-10);

        // A fault in a late batch names its line, and leaves the old file whole.
        string old = folder.Write("out.txt", "old");
        Tool.Run("predict", Model, folder.Write(name, text + "1,x 1:\n"), "--out", old)
            .AssertRefused($"line {Count + (header == "" ? 1 : 2)}");
        Assert.Equal("old", File.ReadAllText(old));
    }

    [Fact]
    public void ColumnsAreMatchedByNameAndMetricsAreRight()
    {
        folder.Write("model.json", VersionOne.Replace("=yes, sir", "yes", StringComparison.Ordinal));
        string table = folder.Write("new.csv", "sick,who,b,a\nyes,p,0,1\nno,q,2,1\nyes,r,2,1\nno,s,0,0\n");

        JsonElement json = Tool.Run("predict", Model, table, "--output", "probabilities", "--json").Json,
            metrics = json.GetProperty("metrics");

        double high = 1 / (1 + Math.Exp(-1));
        Assert.Equal([high, 0.5, 0.5, 1 - high], json.Numbers("predictions"), (a, b) => Math.Abs(a - b) < 1e-15);
        Assert.Equal((0.75, 0.875), (metrics.Number("accuracy"), metrics.Number("auc")));
        Assert.Equal(-(Math.Log(high) + Math.Log(0.5)) / 2, metrics.Number("mean_loss"), 1e-14);
    }

    [Theory]
    [InlineData("b,a\n4,1\n", "-1\n", "1 rows\n")]
    [InlineData("a\n1\n", "1\n", "lacks 'b'")]
    [InlineData("a,b_cm\n1,4\n", "1\n", "If 'b_cm' is 'b', rename it.")]
    [InlineData("no 1:1 7:9\n", "1\n", "beyond the model's 2 features")]
    [InlineData("0 2:2\n", "-2\n", "No metrics")]
    public void FilesWithOtherColumnsOrLabelsStillGetPredictions(string text, string scores, string remark)
    {
        Outcome outcome = Tool.Run(
            "predict", folder.Write("model.json", VersionOne), folder.Write("new", text), "--output", "values");
        Assert.Equal((0, scores), (outcome.ExitCode, outcome.Output));
        Assert.Contains(remark, outcome.Error.ReplaceLineEndings("\n"), StringComparison.Ordinal);
    }

    [Fact]
    public void ALabelIsNeverAFormula() =>
        Assert.Equal("\"'=yes, sir\"\nno\n", Tool.Run(
            "predict", folder.Write("model.json", VersionOne), folder.Write("new.csv", "a,b\n1,0\n0,1\n")).Output);

    [Theory]
    [InlineData("squared")]
    [InlineData("poisson")]
    [InlineData("huber")]
    public void ASavedModelHasTheFitsOwnLossOnItsTrainingFile(string loss)
    {
        JsonElement fit = Tool.Fit(
            [
                Tool.Houses, "--loss", loss, "--out", Model,
                .. loss == "huber" ? ["--huber-delta", 20] : Array.Empty<object>(),
            ]);

        JsonElement predicted = Tool.Run("predict", Model, Tool.Houses, "--json").Json;

        double[] prices = [.. File.ReadLines(Tool.Houses).Skip(2)
            .Select(line => double.Parse(line.Split(',')[^1], CultureInfo.InvariantCulture))];
        double rmse =
            Math.Sqrt(prices.Zip(predicted.Numbers("predictions"), (y, value) => (y - value) * (y - value)).Average());
        Assert.Equal(fit.Number("objective"), predicted.GetProperty("metrics").Number("mean_loss"), 1e-9);
        Assert.Equal(rmse, predicted.GetProperty("metrics").Number("rmse"), 1e-9);
        Assert.InRange(rmse, 15, 45);
    }

    [Theory]
    [InlineData("\"version\": 1", "\"version\": 5", "format version 5")]
    [InlineData("[2, -0.5]", "[2]", "1 coefficients but 2 feature names")]
    [InlineData("[2, -0.5]", "[2, 1e999]", "\"coefficients\" must hold finite numbers")]
    [InlineData("\"logistic\"", "\"probit\"", "\"loss\" must hold a known loss")]
    [InlineData("-0.5] }", "-0.", "line 4: this is not valid JSON")]
    [InlineData("bfgs-admm-model", "other", "no model")]
    public void ADamagedModelIsRefusedByName(string part, string replacement, string cause) =>
        Tool.Run(
            "predict", folder.Write("model.json", VersionOne.Replace(part, replacement, StringComparison.Ordinal)),
            Tool.Sample)
            .AssertRefused("model.json", cause);

    [Fact]
    public void AModelRemembersTheColumnsThatItsFitLeftOut()
    {
        string training = folder.Write("train.csv", "7,1,3\n9,2,5\n8,4,9\n"),
            unlabelled = folder.Write("new.csv", "5,10\n6,20\n");
        Tool.Fit(training, "--loss", "squared", "--ignore", 1, "--out", Model);
        double[] Predicted(params object[] arguments) => [.. Tool.Run(["predict", Model, "--json", .. arguments])
            .Json.Numbers("predictions").Select(value => Math.Round(value, 6))];

        Assert.Equal([3, 5, 9], Predicted(training));
        Tool.Run("predict", Model, unlabelled).AssertRefused("new.csv", "--label or --ignore");
        Assert.Equal([21, 41], Predicted(unlabelled, "--ignore", 1));
    }

    [Fact]
    public void PositionsNamedForTheTrainingFileAreFoundByNameInTheValidationFile()
    {
        string training = folder.Write("train.csv", "y,id,w,x\n3,7,1,1\n5,9,1,2\n9,8,2,4\n"),
            heldOut = folder.Write("held-out.csv", "x,w,y,id\n10,3,21,1\n20,1,45,2\n");
        JsonElement fit = Tool.Fit(
            training, "--loss", "squared", "--label", 1, "--ignore", 2, "--weight", 3, "--validation", heldOut);
        Assert.Equal(1, fit.GetProperty("validation").Number("mae"), 1e-6);
    }

    [SkippableFact]
    public void RedirectedStreamsLoseNothing()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "needs /dev/stdin and /dev/stdout");
        string data = folder.Write("data.csv", "a,b\n1,0\n"), log = folder.Write("log", "keep\n");
        object[] predict = [.. Tool.Launch, "predict", folder.Write("model.json", VersionOne), "--output", "values"];

        Tool.Execute(["sh", "-c", $"\"$@\" - --out '{data}' < '{data}'", "sh", .. predict])
            .AssertRefused("would destroy it");
        Tool.Execute(["sh", "-c", $"\"$@\" '{data}' --out /dev/stdout >> '{log}'", "sh", .. predict]);

        Assert.StartsWith("keep\n1\n", File.ReadAllText(log), StringComparison.Ordinal);
    }

    [Fact]
    public void AnOutputNeverReplacesAnInput()
    {
        string data = folder.Write("data.svm", File.ReadAllText(Tool.Sample));
        Tool.Run("fit", data, "--out", Path.Combine(folder.Root, ".", "data.svm")).AssertRefused("would destroy it");
        Tool.Run("predict", folder.Write("model.json", VersionOne), data, "--out", Model)
            .AssertRefused("would destroy it");
        Assert.Equal((File.ReadAllText(Tool.Sample), VersionOne), (File.ReadAllText(data), File.ReadAllText(Model)));
    }
}
