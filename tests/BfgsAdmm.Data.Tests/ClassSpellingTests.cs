using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data.Tests;

/// <summary>No classes merge, arise or change their names without a word.</summary>
public class ClassSpellingTests
{
    private static readonly ReadOptions Exact = new() { CategoricalColumns = ["y"] };

    [Theory]
    [InlineData("1.1 1.10 1.2", "1.1 1.2", "line 3: took the label '1.10' for the same class as '1.1'")]
    [InlineData("07 7 12", "7 12", "line 3: took the label '7' for the same class as '07'")]
    [InlineData("AA Aa BB", "AA BB", "line 3: took the label 'Aa' for the same class as 'AA'")]
    public void MergedSpellingsAreNotedAndCanBeKeptApart(string labels, string merged, string note)
    {
        DataSet loose = Sample.Read(Table(labels));
        Assert.Equal(merged.Split(' '), loose.Fit(Loss.Multinomial, l2: 0.1).ClassNames);
        Assert.Contains($"{note}. To keep each spelling apart, pass --categorical y.", Assert.Single(loose.Notes));

        Model model = Sample.Read(Table(labels), Exact).Fit(Loss.Multinomial, l2: 1e-3);
        Assert.Equal(labels.Split(' '), model.ClassNames);
        Assert.Equal(1, model.Evaluate(model.ReadText(Table(labels))).Accuracy);
        Assert.Equal(1, model.Evaluate(model.ReadText($"{labels.Split(' ')[1]} 1:1\n")).Accuracy);
    }

    [Fact]
    public void SpellingsInDifferentShardsAreComparedToo()
    {
        ShardSummary Shard(string text, string name) =>
            ShardSummary.FromBytes(ShardSummary.Of(Sample.Read(text, name: name)).ToBytes());
        LabelCensus labels = ShardSummary.Merge([Shard("x,y\n1,1.1\n2,3\n", "a"), Shard("x,y\n1,1.10\n", "b")]).Labels;
        Assert.StartsWith(
            "b, line 2: took the label '1.10'",
            Assert.Single(ClassNotes.Of(LabelCoding.Find(Loss.Multinomial, labels), labels, isPositiveGiven: false)));
    }

    [Fact]
    public void NumbersForRegressionNeedNoNoteAndCannotBeExact()
    {
        DataSet data = Sample.Read(Table("1.1 1.10 1.2"));
        data.ToRows(Loss.Squared);
        Assert.Empty(data.Notes);
        Assert.Contains("--categorical makes", Sample.Refusal(() => Sample.Read(Table("1 2"), Exact).ToRows()));
    }

    [Theory]
    [InlineData("0 1 2+")]
    [InlineData("0 1-2 3+")]
    [InlineData("9 10 more")]
    public void NumbersAndWordsAreClassesByTheFlagThatIsNamed(string labels)
    {
        Assert.Contains("To go on, add --categorical y.", Sample.Refusal(Table(labels)));
        Assert.Equal(labels.Split(' '), Sample.Read(Table(labels), Exact).Fit(Loss.Multinomial, l2: 0.1).ClassNames);
    }

    [Theory]
    [InlineData("10% 90%", "10%")]
    [InlineData("10% 90%", "0.1")]
    [InlineData("$5 $20", "$5")]
    [InlineData("5% none", "5%")]
    public void ClassesKeepTheirSigns(string labels, string positive)
    {
        (DataSet data, string[] names) = (Sample.Read(Table(labels)), labels.Split(' '));
        Assert.Equal(new ClassLabels(names[1], names[0]), ClassLabels.Find(data, positive));
        Assert.Equal([0, 1, 0, 1, 0, 1], data.Classes(new ClassLabels(names[0], names[1])));
    }

    [Theory]
    [InlineData("10% 90%", "0.1", "0.9")]
    [InlineData("'a' 'b'", "'a'", "'b'")]
    public void ClassesAsEarlierModelsNamedThemStillMatch(string labels, string negative, string positive) =>
        Assert.Equal([0, 1, 0, 1, 0, 1], Sample.Read(Table(labels)).Classes(new ClassLabels(negative, positive)));

    [Theory]
    [InlineData("+ve -ve", true)]
    [InlineData("no yes", false)]
    [InlineData("0 1", false)]
    public void APositiveClassThatOnlyTheAlphabetChoseIsNoted(string labels, bool isNoted)
    {
        DataSet data = Sample.Read(Table(labels));
        Assert.Equal([0, 1, 0, 1, 0, 1], data.ToRows(Loss.Logistic).Labels.ToArray());
        Assert.Equal(isNoted, data.Notes.Any(note => note.Contains("pass --positive")));
    }

    [Theory]
    [InlineData("id,pet,diet\n,Answer,Choice\n", true)]
    [InlineData("id,pet,diet\nID,Response,Response\n", false)]
    [InlineData("id,pet,diet\n,Response,Response\n", true)]
    public void ASecondRowOfNamesIsNoClass(string head, bool hasNumbers)
    {
        string rows = Sample.Lines(9, row => $"{(hasNumbers ? "" : "r")}{7 * row},{"pq"[row % 2]},{"abc"[row % 3]}");
        DataSet data = Sample.Read(head + rows, new() { IgnoreColumns = ["id"] });
        Assert.Equal([0, 1, 2, 0, 1, 2, 0, 1, 2], data.ToRows(Loss.Multinomial).Labels.ToArray());
        Assert.Contains("skipped line 2", string.Concat(data.Notes));
    }

    [Fact]
    public void AFirstRowOfAModelsRareLevelsGetsItsPrediction()
    {
        Model model = Sample.Read("a,b,y\np,q,1\nother,other,5\n").Fit(Loss.Squared, l2: 0.1);
        Assert.Equal(9, model.ReadText("a,b\nother,other\n" + Sample.Lines(8, _ => "p,q")).Count);
    }

    [Fact]
    public void AClassOfOneRowIsNamedWithItsLine()
    {
        DataSet data = Sample.Read("450,532,kind\n" + Sample.Lines(12, row => $"{row},{row % 5},{"ab"[row % 2]}"));
        Assert.Contains("Only line 1 has the label 'kind'", Sample.Refusal(() => data.ToRows(Loss.Logistic)));
        data.ToRows(Loss.Multinomial);
        Assert.Contains("line 1: this is the only row of the class 'kind'", Assert.Single(data.Notes));
    }

    // Each label three times, with its place as the feature.
    private static string Table(string labels)
    {
        string[] names = labels.Split(' ');
        return "x,y\n" + Sample.Lines(3 * names.Length, row => $"{row % names.Length},{names[row % names.Length]}");
    }
}
