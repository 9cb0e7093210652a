using System.Text.Json.Nodes;

namespace BfgsAdmm.Data.Tests;

public sealed class LabelAndOffsetTests : IDisposable
{
    private const string Claims = "x,years,claims\n0,1,1\n0,3,7\n1,2,9\n1,2,11\n";

    private static readonly ReadOptions Weighted = new() { WeightColumn = "w" };

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("logistic", "0 1 1", "7")]
    [InlineData("logistic", "0 1 1", "0.5")]
    [InlineData("logistic", "0 1 1", "unknown")]
    [InlineData("logistic", "no yes no", "maybe")]
    [InlineData("logistic", "no yes no", "-1")]
    [InlineData("logistic", "0.1 0.5 1", "9999")]
    [InlineData("multinomial", "b c d", "a")]
    [InlineData("multinomial", "5 20 3", "NA")]
    [InlineData("poisson", "0 4 2", "-1")]
    [InlineData("squared", "true false true", "7")]
    public void TheLabelOfARowOfWeightZeroChangesNothing(string name, string labels, string odd)
    {
        Loss loss = Loss.Named(name)!;
        string body = string.Concat(labels.Split(' ').Select((label, row) => $"{row},1,{label}\n"));
        double[] plain = Sample.Read($"x,w,y\n{body}{body}", Weighted).ToRows(loss).Labels.ToArray();

        Assert.Equal(
            plain, Sample.Read($"x,w,y\n9,0,{odd}\n{body}{body}", Weighted).ToRows(loss).Labels[1..].ToArray());
        Assert.Equal(
            plain, Sample.Read($"x,w,y\n{body}{body}9,0,{odd}\n", Weighted).ToRows(loss).Labels[..^1].ToArray());
    }

    [Theory]
    [InlineData("10 9", "-1 1e1", "-1 9 10")]
    [InlineData("pear Fig", "apple FIG", "apple Fig pear")]
    public void ShardsAgreeOnSortedClassesAndFolds(string first, string second, string classes)
    {
        string Shard(string name, string labels, string[] folds) =>
            folder.Write(name, "x,fold,y\n" + string.Concat(
                labels.Split(' ').Zip(folds, (label, fold) => $"1,{fold},{label}\n")));
        IReadOnlyList<DataSet> shards = DataFile.ReadShards(
            [Shard("a.csv", first, ["west", "north"]), Shard("b.csv", second, ["east", "west"])],
            new() { FoldColumn = "fold" });

        Assert.Equal(classes.Split(' '), LabelCoding.Find(Loss.Multinomial, shards[1].Census).Classes);
        Assert.Equal([2, 1, 0], shards.SelectMany(shard => shard.ToRows(Loss.Multinomial).Labels.ToArray()).Take(3));
        Assert.Equal([2, 1, 0, 2], shards.SelectMany(shard => shard.Folds));
    }

    [Fact]
    public void LabelsFoldsAndExposuresThatCannotBeUsedAreNamed()
    {
        static string Refusal(Loss loss, IEnumerable<double> labels) => Sample.Refusal(
            () => Sample.Read(string.Concat(labels.Select(label => FormattableString.Invariant($"{label} 1:1\n"))))
                .ToRows(loss));
        static IEnumerable<double> Steps(int count) => Enumerable.Range(0, count).Select(i => i / 2048.0);

        Assert.Contains("30 rows have 30 different labels", Refusal(Loss.Multinomial, Steps(30)));
        Assert.Contains("line 1001: with the label", Refusal(Loss.Multinomial, Steps(1500)));
        Assert.Contains("line 1501: the label is '2', but a share", Refusal(Loss.Logistic, Steps(1500).Append(2)));
        Assert.Contains("line 3: the label '0.5' is a third class", Refusal(Loss.SquaredHinge, [0, 1, 0.5]));
        Assert.Contains("one class has no weight", Sample.Refusal(
            () => Sample.Read("x,w,y\n1,1,1\n2,0,0\n", Weighted).ToRows(Loss.Logistic)));
        Assert.Contains(
            "line 2: column 1 ('x') is '0', but an exposure", Sample.Refusal(Claims, new() { ExposureColumn = "x" }));
        Assert.Contains("line 3: column 1 ('f') is '1.5', but folds", Sample.Refusal(
            "f,x,y\n1,1,1\n1.5,2,0\n", new() { FoldColumn = "f" }));
    }

    [Fact]
    public void AModelKeepsItsExposureAndRequiresIt()
    {
        // The two groups have 2 and 5 claims a year.
        Model model = FitAndReload(Sample.Read(Claims, new() { ExposureColumn = "years" }), Loss.Poisson);
        double[] Predict(string text, ReadOptions? options = null) =>
            model.Predict(model.Read(folder.Write("new", text), options));
        static bool Same(double a, double b) => a.Equals(b) || Math.Abs(a - b) < 1e-6;

        Assert.Equal([20, 2.5], Predict("years,x\n10,0\n0.5,1\n"), Same);
        Assert.Equal([20], Predict("x,time\n0,10\n", new() { ExposureColumn = "time" }), Same);
        Assert.Equal([20, 5], Predict("0,10,3\n1,1,4\n"), Same);
        Assert.Equal([double.NaN, 5], Predict("x,years\n0,\n1,1\n", new() { Missing = MissingValues.Mean }), Same);
        Assert.Contains("needs each row's exposure, which the fit took from column 'years'", Sample.Refusal(
            () => Predict("x\n1\n")));
        Assert.Contains("LIBSVM text has no place", Sample.Refusal(() => Predict("3 1:1\n")));
        Assert.Contains("without --offset", Sample.Refusal(() => Predict(Claims, new() { OffsetColumn = "claims" })));
        Assert.Contains(
            "need theirs", Sample.Refusal(() => model.Predict(Rows.Dense(new double[1], 1, new double[1]))));
        Assert.Throws<BadInputException>(() => model.SaveLiblinear(folder.PathOf("model.txt")));
    }

    [Fact]
    public void AModelOfSharesHasNoClasses()
    {
        DataSet data = Sample.Read("x,w,y\n0,1,0.1\n0,3,0.5\n1,2,1\n1,2,0.5\n", Weighted);
        Model model = FitAndReload(data, Loss.Logistic);

        Assert.Null(model.ClassNames);
        Assert.Equal([0.4, 0.4, 0.75, 0.75], model.Predict(data), (a, b) => Math.Abs(a - b) < 1e-7);
        Assert.Equal((0.3 + 0.3 + 0.5 + 0.5) / 8, model.Evaluate(data).Mae!.Value, 1e-7);
    }

    [Theory]
    [InlineData("classes", """["a", "A", "c"]""")]
    [InlineData("class_intercepts", "[0, 0]")]
    [InlineData("class_coefficients", "[[1], [2], [3, 4]]")]
    [InlineData("class_coefficients", "[1, 2, 3]")]
    [InlineData("exposure", "\"years\"")]
    [InlineData("decimal", "\"dot\"")]
    [InlineData("encoding", "\"runes\"")]
    [InlineData("missing_marks", "[-999]")]
    public void ADamagedModelIsRefusedByItsKey(string key, string value)
    {
        FitAndReload(Sample.Read("x,y\n0,a\n0,b\n0,c\n1,a\n1,b\n1,c\n1,c\n"), Loss.Multinomial)
            .Save(folder.PathOf("model.json"));
        JsonNode json = JsonNode.Parse(File.ReadAllText(folder.PathOf("model.json")))!;
        json[key] = JsonNode.Parse(value);

        Assert.Contains(
            $"\"{key}\" must hold", Sample.Refusal(() => Model.Load(folder.Write("model.json", json.ToJsonString()))));
    }

    // A reader of format 1 would apply each of these wrongly.
    private static Model FitAndReload(DataSet data, Loss loss) =>
        data.Fit(loss, inspect: saved => Assert.Contains("\"version\": 2", saved));
}
