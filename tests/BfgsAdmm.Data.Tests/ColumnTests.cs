using System.Globalization;
using System.Text.Json.Nodes;

namespace BfgsAdmm.Data.Tests;

public class ColumnTests
{
    [Theory]
    [InlineData("True|False|TRUE", "as 1", "1 0 1")]
    [InlineData("no|Yes|yes", "as 1", "0 1 1")]
    [InlineData("Y|N|N", "as 1", "1 0 0")]
    [InlineData("50%|-2.5 %|0", "5% is 0.05", "0.5 -0.025 0")]
    [InlineData("12,5 %|50 %|100 %", "5% is 0.05", "0.125 0.5 1")]
    [InlineData("$570.00|$1,560.50|-$3", "without the '$'", "570 1560.5 -3")]
    [InlineData("$1,560|($2)|$-3", "without the '$'", "1560 -2 -3")]
    [InlineData("1.234,50 €|7\u00A0€|0", "without the '€'", "1234.5 7 0")]
    [InlineData("USD 5|USD 6|7", "without the 'USD'", "5 6 7")]
    public void WordsAndSignsAreReadAsNumbersWithANote(string cells, string note, string values)
    {
        DataSet data = Sample.Read(Column(cells.Split('|')));
        Assert.Equal(Numbers(values), data.Matrix());
        Assert.Equal(["c"], data.FeatureNames);
        Assert.Contains(note, Assert.Single(data.Notes));
    }

    [Fact]
    public void LabelsMayHaveSignsOrBeBoolean()
    {
        Assert.Equal([250_000, 99], Sample.Read("x,price\n1,\"$250,000\"\n2,$99\n").Labels());
        Assert.Equal([0, 1], Sample.Read("x,ok\n1,False\n2,True\n").Labels());
    }

    [Theory]
    [InlineData("1|2|3O|4", "line 4: column 1 ('c') is '3O', not a number")]
    [InlineData("l.5|2|3|4", "line 2: column 1 ('c') is 'l.5', not a number")]
    [InlineData("5%|6|7%", "line 3: column 1 ('c') is '6', but other cells have a percent sign")]
    [InlineData("$5|€6|$7", "line 3: column 1 ('c') is '€6', but other cells are in '$'")]
    [InlineData("u1|u2|u3|u4|u5|u6", "looks like IDs")]
    [InlineData("2024-01-31|2024-01-31|2024-02-01", "dates")]
    [InlineData("31/01/24 10:00|31/01/24 10:00", "dates")]
    [InlineData("Jan 5, 2024|5 Feb 2024|5 Feb 2024", "dates")]
    [InlineData("1 kg|2 kg|3 kg|4 kg|5 kg|6 kg|7 kg|8 kg|9 kg|10 kg|11 kg|12 kg", "numbers with units")]
    [InlineData("unknown|unknown|unknown|unknown|1.5|2.5", "mixes numbers")]
    [InlineData("NA||?", "has no values")]
    public void OtherColumnsNeedADecision(string cells, string cause) =>
        Assert.Contains(cause, Sample.Refusal(Column(cells.Split('|'))));

    [Fact]
    public void WhatTheFirstRowsHideIsStillFound()
    {
        string[] Then(string first, params string[] rest) => [.. Enumerable.Repeat(first, 300), .. rest];
        var fill = new ReadOptions { Missing = MissingValues.Mean };
        Assert.Contains("line 302: column 1 ('c') is 'x'", Sample.Refusal(Column(Then("1", "x"))));
        Assert.Equal(["c=maybe", "c=yes"], Sample.Read(Column(Then("yes", "maybe"))).FeatureNames);
        Assert.Equal(["c=a", "c=(missing)"], Sample.Read(Column(Then("", "a")), fill).FeatureNames);
        Assert.Equal(Enumerable.Repeat(4.0, 301), Sample.Read(Column(Then("", "4")), fill).Matrix());
    }

    [Fact]
    public void OneMessageListsAllColumns()
    {
        string text = "who,day,x,z,y\n" +
            string.Concat(
                Enumerable.Range(0, 8)
                    .Select(i => $"u{i},2024-01-0{i + 1},{(i == 2 ? "" : i)},{(i == 5 ? "5x" : 1)},{i % 2}\n"));
        string[] lines = Sample.Refusal(text).Split('\n');
        Assert.Equal("sample: 4 columns need a decision.", lines[0]);
        Assert.Equal("- line 4: column 3 ('x') is missing.", lines[3]);
        Assert.StartsWith("- line 7: column 4 ('z') is '5x', not a number. Correct it", lines[4]);
        Assert.Equal("To go on, add --ignore who,day,z --missing mean.", lines[5]);
    }

    [Theory]
    [InlineData(ReferenceLevels.None, "k=a k=b x m=2 m=10", "0 1 5 0 1  1 0 0 1 0  0 1 7 1 0")]
    [InlineData(ReferenceLevels.EveryColumn, "k=b x m=10", "1 5 1  0 0 0  1 7 0")]
    [InlineData(ReferenceLevels.AllButFirstColumn, "k=a k=b x m=10", "0 1 5 1  1 0 0 0  0 1 7 0")]
    public void CategoriesBecomeSparseIndicators(ReferenceLevels references, string names, string matrix)
    {
        DataSet data = Sample.Read(
            "k,x,m,y\nb,5,10,0\n a ,0,2,1\n\"b\",7,2.0,1\n",
            new() { CategoricalColumns = ["m"], ReferenceLevels = references });
        Assert.Equal(names.Split(' '), data.FeatureNames);
        Assert.Equal(Numbers(matrix), data.Matrix());
        Assert.Equal(data.Matrix().Count(value => value != 0), data.Store.Entries);
        Assert.Equal(data.FeatureNames!.Select(name => "kxm".IndexOf(name[0])), data.ColumnGroups.ToArray());
    }

    [Fact]
    public void LevelsThatMayBeOneAreNoted() =>
        Assert.Contains(
            "differ only in case or spaces", Sample.Read(Column(["New York", "new  york", "Rome"])).Notes[0]);

    [Fact]
    public void GapsAreDroppedOrFilledAndCounted()
    {
        const string Text = "x,k,ok,y\n1,a,yes,0\nNone,b,,1\n5,NA,no,1\n100,z,yes,\n";
        DataSet dropped = Sample.Read(
            Text,
            new() { Missing = MissingValues.Drop }), filled = Sample.Read(Text, new() { Missing = MissingValues.Mean });
        Assert.Equal([1, 1, 1], dropped.Matrix());
        Assert.Contains(
            "left out 3 of 4 rows for their gaps: 1 in 'x', 1 in 'k', 1 in 'ok', 1 in 'y'.", dropped.Notes[0]);
        Assert.Equal([1, 1, 0, 0, 1, 3, 0, 1, 0, 0.5, 5, 0, 0, 1, 0], filled.Matrix());
        Assert.Contains("left out 1 of 4 rows for their gaps: 1 in 'y'.", filled.Notes[0]);
        Assert.Contains(
            "every row has a gap", Sample.Refusal("a,b,y\n1,,0\n,2,1\n", new() { Missing = MissingValues.Drop }));
    }

    [Fact]
    public void ShardsAgreeOnLevelsMeansAndClasses()
    {
        using var folder = new ScratchFolder();
        string[] paths =
        [
            folder.Write("0", "k,x,y\nc,1,no\nb,,no\n"),
            folder.Write("1", ""),
            folder.Write("2", "k,x,y\na,5,yes\n"),
            folder.Write("3", "k,x,y\n,3,no\n"),
        ];
        IReadOnlyList<DataSet> shards = DataFile.ReadShards(paths, new() { Missing = MissingValues.Mean });
        Assert.Equal(
            [[0, 0, 1, 0, 1, 0, 1, 0, 0, 3], [], [1, 0, 0, 0, 5], [0, 0, 0, 1, 3]],
            shards.Select(shard => shard.Matrix()));
        Assert.All(shards, shard => Assert.Equal(5, shard.ToRows(ClassLabels.Find(shard)).Features));

        string[] clashing = [paths[2], folder.Write("4", "k,x,y\n7,5,no\n")];
        Assert.Contains("--categorical k", Sample.Refusal(() => DataFile.ReadShards(clashing)));
        Assert.Equal(
            ["k=7", "k=a", "x"], DataFile.ReadShards(clashing, new() { CategoricalColumns = ["k"] })[0].FeatureNames);
    }

    [Theory]
    [InlineData("x,y\n1,3\n2,5\n", MissingValues.Error, 1, "x\n3\n", 7.0)]
    [InlineData("x,y\n1,3\n,0\n2,5\n", MissingValues.Drop, 1, "x\nNA\n3\n", double.NaN, 7.0)]
    [InlineData("x,y\n1,3\n2,5\n", MissingValues.Mean, 2, "x,y\nNA,1\n3,\n", 4.0, 7.0)]
    [InlineData("x,y\nno,1\nyes,3\n", MissingValues.Error, 2, "x\nTrue\n0\n", 3.0, 1.0)]
    [InlineData("x,y\n100%,3\n200%,5\n", MissingValues.Error, 2, "x\n50%\n", 2.0)]
    [InlineData("k,y\na,1\nb,3\n", MissingValues.Error, 2, "k\nb\nnew\n7\n", 3.0, 1.0, 1.0)]
    [InlineData("b,0,3\na,0,1\nb,1,8\n", MissingValues.Error, 2, "b,2\na,1\n", 13.0, 6.0)]
    [InlineData("é,y\nZug,1\nZürich,3\n", MissingValues.Error, 2, "e\u0301\nZu\u0308rich\n", 3.0)]
    [InlineData("k,x,y\na,0,1\nb,0,3\nb,1,8\n", MissingValues.Error, 2, "x\n1\n", 6.0)]
    public void AModelIsOfFormatTwoOnlyIfItMustRememberItsColumns(
        string training, MissingValues missing, int version, string input, params double[] expected)
    {
        using var folder = new ScratchFolder();
        string path = Fit(folder, training, missing);

        var model = Model.Load(path);

        Assert.Equal(version, (int)JsonNode.Parse(File.ReadAllText(path))!["version"]!);
        Assert.Equal(
            expected, model.Predict(model.Read(folder.Write("new", input))).Select(value => Math.Round(value, 5)));
    }

    [Theory]
    [InlineData("\"category\"", "\"spline\"", "\"kind\" must hold a known word")]
    [InlineData("\"c\"", "\"b\"", "\"levels\" must hold a list of different texts")]
    [InlineData("\"c\"", "\"c\", \"d\"", "each of the 2 coefficients")]
    public void DamagedColumnsAreRefused(string part, string replacement, string cause)
    {
        using var folder = new ScratchFolder();
        string saved = File.ReadAllText(Fit(folder, "k,y\na,1\nb,3\nc,4\n", MissingValues.Error));
        Assert.Contains(
            cause,
            Sample.Refusal(
                () => Model.Load(folder.Write("damaged", saved.Replace(part, replacement, StringComparison.Ordinal)))));
    }

    [Fact]
    public void ManyLevelsTakeMemoryByTheRowAndNotByTheLevel()
    {
        const int Rows = 100_000, Levels = 10_000;
        byte[] text = System.Text.Encoding.UTF8.GetBytes(
            Column([.. Enumerable.Range(0, Rows).Select(row => $"level{row % Levels}")]));
        long before = GC.GetAllocatedBytesForCurrentThread();
        DataSet data = Sample.Read(text);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 200 * Rows);
        Assert.Equal((Levels, Rows), (data.Features, (int)data.Store.Entries));
    }

    private static IEnumerable<double> Numbers(string text) =>
        text.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(number => double.Parse(number, CultureInfo.InvariantCulture));

    private static string Column(string[] cells) =>
        "c,y\n" + string.Concat(cells.Select((cell, row) => $"\"{cell}\",{row % 2}\n"));

    private static string Fit(ScratchFolder folder, string text, MissingValues missing)
    {
        DataSet data = Sample.Read(text, new() { Missing = missing, ReferenceLevels = ReferenceLevels.EveryColumn });
        using var solver =
            new Solver(Problem.FromRows(data.ToRows(), Loss.Squared), new SolverSettings { Tolerance = 1e-9 });
        Model.From(data, Loss.Squared, solver.Solve()).Save(folder.PathOf("model.json"));
        return folder.PathOf("model.json");
    }
}
