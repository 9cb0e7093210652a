namespace BfgsAdmm.Data.Tests;

public class GapMarkTests
{
    private static readonly ReadOptions Exposed = new() { ExposureColumn = "t" };

    [Theory]
    [InlineData("-", "-")]
    [InlineData("k. A.", "k. A.")]
    [InlineData("-999", "-999")]
    [InlineData("-999", "-999,0")]
    [InlineData("-99.9", "-99,9")]
    [InlineData("inf", "inf")]
    [InlineData("-", "")]
    public void AUsersMarkIsAGapInEveryColumn(string mark, string cell)
    {
        string text = $"x;y\n1,5;1\n{cell};2\n2,5;3\n9;{cell}\n";
        var options = new ReadOptions { MissingMarks = [mark], Missing = MissingValues.Mean };
        Assert.Equal([1.5, 2, 2.5], Sample.Read(text, options).Matrix());
        Assert.Equal([1, 3], Sample.Read(text, options with { Missing = MissingValues.Drop }).Labels());
        Assert.Contains("line 3: column 1 ('x') is missing", Sample.Refusal(text, options with { Missing = null }));
        Assert.Equal(["k=a", "k=(missing)"], Sample.Read($"k;y\na;1,5\n{cell};2\na;3\n", options).FeatureNames);
    }

    [Fact]
    public void WithoutMarksNAIsAClassAndALevel()
    {
        const string Text = "home,x,region\nNA,1,EU\nZA,2,NA\nNA,3,AS\nZA,4,NA\n";
        Assert.Contains("If 'NA' is a value and no gap, pass --missing-marks none.", Sample.Refusal(Text));

        DataSet data = Sample.Read(Text, new() { MissingMarks = [] });
        Model model = data.Fit(Loss.Multinomial, l2: 0.1);

        Assert.Equal(["AS", "EU", "NA"], model.ClassNames);
        Assert.Equal(["home=NA", "home=ZA", "x"], model.FeatureNames);
        Assert.Equal(model.Evaluate(data).MeanLoss, model.Evaluate(model.ReadText(Text)).MeanLoss);
    }

    [Theory]
    [InlineData(MissingValues.Drop)]
    [InlineData(MissingValues.Mean)]
    public void AnExposureOfZeroDropsItsRowAndItsEventsAreCounted(MissingValues rule)
    {
        // The two groups have 2 and 5 claims a year.
        const string Text = "x,t,claims\n0,1,1\n0,0,0\n0,3,7\n1,0.0,4\n1,4,20\n1,0,0\n";
        Assert.Contains("To go on, add --missing drop.", Sample.Refusal(Text, Exposed));

        DataSet data = Sample.Read(Text, Exposed with { Missing = rule });
        Model model = data.Fit(Loss.Poisson);

        Assert.Equal([2, 6, 20], model.Predict(data).Rounded());
        Assert.Contains(data.Notes, note => note.Contains("left out 3 rows, of which 1 had events"));
        Assert.Equal([double.NaN, 10], model.Predict(model.ReadText("x,t\n0,0\n1,2\n")).Rounded());
    }

    [Fact]
    public void ANegativeExposureIsNoGap() => Assert.Contains(
        "line 2: column 2 ('t') is '-1'",
        Sample.Refusal("x,t,y\n0,-1,1\n", Exposed with { Missing = MissingValues.Drop }));

    [Theory]
    [InlineData("x,y|1,0|-,1|3,1", "add --missing-marks=- --missing mean.")]
    [InlineData("x,y|1,0|-,1|-,1|-,0|-,0|3,1", "add --missing-marks=- --missing mean.")]
    [InlineData("x,z,y|1,NA,0|*,2,1|3,4,1", "add --missing-marks='*,NA' --missing mean.")]
    [InlineData("x,y|1,0|2,unknown|3,1", "add --missing-marks=unknown --missing drop.")]
    [InlineData("x,z,y|1,5,0|2,l.5,1|,4,1", "add --ignore z --missing mean.")]
    [InlineData("x,y|1,0|,1|3,2+|4,1", "add --categorical y --missing mean --loss multinomial.")]
    [InlineData("x,y|1,1.5|,2.5|3,7.25", "add --missing mean --loss squared.")]
    [InlineData("x;z;y|1.234;1;0|5;;1", "add --missing mean, with --decimal point or --decimal comma.")]
    [InlineData("x,z,y|inf,1,0|5,,1|6,2,1", "settle column 1 ('x'), and add --missing mean.")]
    public void OneLineListsAllThatIsNeeded(string lines, string advice) =>
        Assert.Contains(
            $"To go on, {advice}", Sample.Refusal(lines.Replace('|', '\n'), new() { Loss = Loss.Logistic }));
}
