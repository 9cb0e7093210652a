using System.Globalization;

namespace BfgsAdmm.Data.Tests;

public class TableTests
{
    [Theory]
    [InlineData("a,b,y\n1.5,-2,0\n3,4000,1\n", true)]
    [InlineData("a\tb\ty\r\n1.5\t-2\t0\r\n\r\n3\t4e3\t1", true)]
    [InlineData("  a   b y \n1.5 \t-2 0\n  3 4000 1  \n", true)]
    [InlineData("a;b;y\r1,5;-2;0\r3;4.000,0;1\r", true)]
    [InlineData("sep=|\na|b|y\n1.5|-2|0\n3|4\u00A0000|1\n", true)]
    [InlineData("\"a\", \"b\", \"y\"\n\"1,5\", \"-2\", \"0\"\n\"3\", \"4000\", \"1\"\n", true)]
    [InlineData("Results 2024,,\nRows:,2\n,,\na,b,y,\n1.5,-2,0,\n,,,\n3,4000,1,\n", true)]
    [InlineData("a,b,y\n(cm),(kg),\n1.5,-2,0\n3,4000,1\n", true)]
    [InlineData("a,b,y\n-,-,-\n1.5,-2,0\n3,4000,1\n", true)]
    [InlineData("# a,b,y\n1.5,-2,0\n# a \"remark\n3,4000,1\n", true)]
    [InlineData("# a b y\n1.5 -2 0\n3 4000 1\n", true)]
    [InlineData(",a,b,y\n7,1.5,-2,0\n2,3,4000,1\n", true)]
    [InlineData("\"a\" \"b\" \"y\"\n\"1\" 1.5 -2 0\n\"2\" 3 4000 1\n", true)]
    [InlineData(",a,,b,y\n,1.5,,-2,0\n,3,,4000,1\n", true)]
    [InlineData("'a' 'b' 'y'\n1.5 -2 0\n3 4000 1\n", true)]
    [InlineData("a,b,y\n1.5, -2, 0\n3, 4000, 1\n", true)]
    [InlineData("1.5,-2,0\n3,4000,1\n", false)]
    [InlineData("1,5 -2 0\n3 4000 1\n", false)]
    [InlineData("1,5\t-2\t0\n3\t4000\t1\n", false)]
    [InlineData("1.5 -2\t0\n3\t4000\t1\n", false)]
    [InlineData("Results\n1.5, \u22122, 0\n3, 4000, 1\n", false)]
    public void SpellingsOfOneTableAgree(string text, bool named)
    {
        DataSet data = Sample.Read(text);
        Assert.Equal([1.5, -2, 3, 4000], data.Matrix());
        Assert.Equal([0, 1], data.Labels());
        Assert.Equal(named ? ["a", "b"] : null, data.FeatureNames);
        Assert.Equal(named ? "y" : null, data.LabelName);
    }

    [Theory]
    [InlineData("a,b,y\n1,,0\n3,4,1", "line 2: column 2 ('b') is missing")]
    [InlineData("a,b,y\n1,2,0\n3,4,", "line 3: column 3 ('y') is missing")]
    [InlineData("a\tb\ty\n1\t\t0\n3\t4\t1", "line 2: column 2 ('b') is missing")]
    [InlineData("a,b,y\nNA,NA,NA\n3,4,1", "line 2: column 1 ('a') is missing")]
    [InlineData("a,b,y\n1,2,0\n#N/A,4,1", "line 3: column 1 ('a') is missing")]
    [InlineData("a,b,y\n1,2,\n3,4,", "has no values. Choose another with --label")]
    [InlineData("a,b,y\n1,-inf,0", "not a finite number")]
    [InlineData("a,b,y\n1,2,0\n3,4\n5,6,1", "line 3: expected 3 cells, but found 2")]
    [InlineData("a,b,y\n1,2,0\n3,4,5,1\n5,6,1", "line 3: expected 3 cells, but found 4")]
    [InlineData("1,2\n3,4,1\n5,6,1", "line 1: expected 3 cells, but found 2")]
    [InlineData("a,b,y\n1,2,0\na,b,y\n3,4,1", "line 3: the header appears again")]
    [InlineData("a,b,y\n1,2,0\n\"3,4,1\n5,6,1", "line 3: a quote is never closed")]
    [InlineData("a,b\n5,2,0\n3,4,1", "2 column names, but the rows have 3")]
    [InlineData("1,x,0\n3,4,1\n5,6,1", "--header yes or --header no")]
    [InlineData("0,1,2\n3,4,1\n5,6,1", "--header yes or --header no")]
    [InlineData("a;y\n1.234;0\n5;1", "--decimal point or --decimal comma")]
    [InlineData("a\ty\n1,234\t0\n5\t1", "--decimal point or --decimal comma")]
    [InlineData("a;y\n0,5;0\n0.5;1", "line 3: column 1 ('a') is '0.5', but the decimal mark")]
    [InlineData("1 234\t0\n5 678\t1", "--decimal")]
    [InlineData("1 2 0\n3,4,1\n5,6,1\n7,8,0", "line 1: expected 3 cells")]
    [InlineData("a,b,y\n", "no data rows")]
    public void DoubtfulTablesAreRefused(string text, string cause) => Assert.Contains(cause, Sample.Refusal(text));

    [Fact]
    public void OptionsSettleTheDoubts()
    {
        Assert.Equal([1.234], Sample.Read("1.234;0", new() { DecimalComma = false }).Matrix());
        Assert.Equal([1234], Sample.Read("1.234;0", new() { DecimalComma = true }).Matrix());
        Assert.Equal([3, 4], Sample.Read("0,1,2\n3,4,1", new() { Header = true }).Matrix());
        Assert.Equal([0, 1, 3, 4], Sample.Read("0,1,2\n3,4,1", new() { Header = false }).Matrix());
        Assert.Equal([3, 4], Sample.Read("Two words\n3 4 1", new() { Header = false }).Matrix());
        Assert.Equal([3, 4], Sample.Read("3:4:1", new() { Delimiter = ':' }).Matrix());
        Assert.Contains("line 1", Sample.Refusal("a,b,y\n3,4,1", new() { Header = false }));
    }

    [Theory]
    [InlineData("days,growth\n85, 0.5\n56, 0.25\n")]
    [InlineData("85, 0.5\n56, 0.25\n")]
    public void ACommaBeforeASpaceIsNoDecimalMark(string text) => Assert.Equal([0.5, 0.25], Sample.Read(text).Labels());

    [Fact]
    public void SingleQuotesHoldDelimitersButAnApostropheOpensNothing() =>
        Assert.Equal(
            ["the town='s Gravenhage", "the town=Rome, Lazio"],
            Sample.Read("'the town',y\n's Gravenhage,0\n'Rome, Lazio',1\n").FeatureNames);

    [Theory]
    [InlineData(1)]
    [InlineData(250)]
    public void ApostrophesThatWouldLeaveARowShortAreNoQuotes(int rowsBefore)
    {
        string text =
            $"town,x,y,depth\n{Sample.Lines(rowsBefore, _ => "Ede,1,0,2m")}'t Zand,2,1,5'\n'Rome, Lazio',3,0,1m";
        Assert.Equal([2, 3], Sample.Read(text, new() { IgnoreColumns = ["town", "depth"] }).Matrix()[rowsBefore..]);
    }

    [Theory]
    [InlineData("\"a\" \"y\"\n\"1\" 1.5 0\n\"4\" 3 1\n\"9\" 2 1\n")]
    [InlineData("\"a\",\"y\"\n\"8\",1.5,0\n\"2\",3,1\n\"8.1\",2,1\n")]
    [InlineData("\"\",\"a\",\"y\"\n\"8\",1.5,0\n\"2\",3,1\n\"8.1\",2,1\n")]
    public void RowNamesAsRWritesThemAreLeftOut(string text)
    {
        DataSet data = Sample.Read(text);
        Assert.Equal([1.5, 3, 2], data.Matrix());
        Assert.Equal(["a"], data.FeatureNames);
    }

    [Fact]
    public void RowNamesWithoutQuotesNeedAFlagOrAModel()
    {
        const string Text = "a y\n8 1 3\n2 3 7\n5 2 5\n";
        Assert.Contains("row names, as R writes them, pass --ignore 1", Sample.Refusal(Text));
        Model model = Sample.Read(Text, new() { IgnoreColumns = ["1"] }).Fit(Loss.Squared);
        Assert.Equal([3, 7, 5], model.Predict(model.ReadText(Text)).Rounded());
    }

    [Fact]
    public void CodesWithLeadingZerosAreNumbersWithANote()
    {
        DataSet data = Sample.Read("zip,x,y\n\"02139\",0.5,1\n\"94110\",0,2\n");
        Assert.Equal([2139, 0.5, 94110, 0], data.Matrix());
        Assert.Contains("pass --categorical zip.", Assert.Single(data.Notes));
    }

    [Fact]
    public void ColumnsAreChosenByNameOrPosition()
    {
        const string Text = "class,\"free\ntext\",w,x\nyes,\"one, \"\"two\"\"\nthree\",2,10\nno,5\" nail,0.5,20\n";
        DataSet data =
            Sample.Read(Text, new() { LabelColumn = "CLASS", WeightColumn = "3", IgnoreColumns = ["free text"] });
        Assert.Equal([10, 20], data.Matrix());
        Assert.Equal([1, 0], data.Classes());
        Assert.Equal([2, 0.5], data.ToRows(ClassLabels.Find(data)).Weights.ToArray());
        Assert.Equal((3, 5), (data.LineOf(0), data.LineOf(1)));
        Assert.Contains(
            "The names are 'class', 'free text', 'w', 'x'", Sample.Refusal(Text, new() { LabelColumn = "z" }));
        Assert.Contains("both name column 4", Sample.Refusal(Text, new() { LabelColumn = "x", IgnoreColumns = ["4"] }));
        Assert.Contains("cannot be negative", Sample.Refusal("5,-1,0", new() { WeightColumn = "2" }));
    }

    [Fact]
    public void SkippedLinesAndRenamedColumnsAreNoted()
    {
        DataSet data = Sample.Read("Survey\na,a,y\n1,2,0");
        Assert.Equal(["a", "a.1"], data.FeatureNames);
        Assert.Collection(
            data.Notes, note => Assert.Contains("line 1, 'Survey'", note), note => Assert.Contains("'a'", note));
    }

    [Fact]
    public void QuotedLineBreaksSurviveBufferBoundaries()
    {
        string text =
            "t,x,y\r\n" + string.Concat(Enumerable.Range(0, 50_000).Select(i => $"\"a\r\nb\r\nc\",{i},0\r\n"));
        DataSet data = Sample.Read(text, new() { IgnoreColumns = ["t"] });
        Assert.True(data.Matrix().SequenceEqual(Enumerable.Range(0, 50_000).Select(i => (double)i)));
        Assert.Equal(2 + (3 * 49_999), data.LineOf(49_999));
    }

    [Fact]
    public void TheProcessLocaleDoesNotMatter()
    {
        CultureInfo before = CultureInfo.CurrentCulture;
        var commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (commas.NumberFormat.NumberDecimalSeparator, commas.NumberFormat.NumberGroupSeparator) = (",", ".");
        CultureInfo.CurrentCulture = commas;
        try
        {
            DataSet data = Sample.Read("0.12345678901234567890,0.5\n2,1.5");
            Assert.Equal([0.12345678901234567890, 2], data.Matrix());
            Assert.Equal(new ClassLabels("0.5", "1.5"), ClassLabels.Find(data));
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }
}
