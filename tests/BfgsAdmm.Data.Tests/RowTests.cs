using System.Globalization;

namespace BfgsAdmm.Data.Tests;

/// <summary>No row is dropped or added without a note.</summary>
public class RowTests
{
    private static readonly ReadOptions WithoutIds = new() { IgnoreColumns = ["1"] };

    [Theory]
    [InlineData("Country,2019,2020,2021\nx,3.5,1.5,2\ny,1,2.5,3\n")]
    [InlineData("Country,2020\nx,3.5\ny,1.25\n")]
    [InlineData("2010,2000\n3.5,1.5\n1,2.5\n")]
    [InlineData("0,1\n0.5,1.5\n1,2.5\n")]
    [InlineData("0,1,label\n0.5,1.5,cat\n1,2.5,dog\n")]
    [InlineData("1,2,3\n5,1,2\n7,7,1\n2,9,4\n8,1,1\n")]
    [InlineData("400.5,402.5,404.5\n5,1,2\n7,7,1\n2,9,4\n8,1,1\n")]
    [InlineData("p,q\nr,s\nt,u\n")]
    public void AFirstRowThatMayBeNamesIsAskedAbout(string text)
    {
        Assert.Contains("--header yes or --header no", Sample.Refusal(text));
        int lines = text.Count('\n');
        Assert.Equal(
            (lines - 1, lines),
            (Sample.Read(text, new() { Header = true }).Count, Sample.Read(text, new() { Header = false }).Count));
    }

    [Theory]
    [InlineData("2019,2020\n2018,2021\n2001,2003\n", 3)]
    [InlineData("0,1\n0,0\n1,1\n", 3)]
    [InlineData("1,2,3\n2,3,4\n3,4,5\n4,5,6\n5,6,7\n", 5)]
    [InlineData("red,big,yes\nred,small,no\nblue,big,yes\n", 3)]
    [InlineData("colour,size,ok\nred,big,yes\nred,small,no\nblue,big,yes\n", 3)]
    [InlineData("kind,ok\na,yes\na,no\nb,no\nb,yes\na,no\n7,no\n", 6)]
    [InlineData("5%,95%,y\n1,2,0\n3,4,1\n", 2)]
    [InlineData("kind,ok\n\"Type 1 a\",yes\nType 2 b c,no\nType 2 b c,yes\n", 3)]
    public void AFirstRowThatIsPlainlyOneOrTheOtherNeedsNoFlag(string text, int rows) =>
        Assert.Equal(rows, Sample.Read(text).Count);

    [Theory]
    [InlineData("id,x,y\n# 1,1,0\nT2,2,1\n# 3,3,1\n", "read as data 2 rows that a # starts (the first is line 2")]
    [InlineData("id,x,y\n# 1,1,0\n# 2,2,1\n# 3,3,1\n", "read as data 3 rows")]
    [InlineData(
        "id,x,y\nT1,1,0\n# checked, twice, by hand\nT2,2,1\nT3,3,1\n", "skipped 1 comment line among the data (line 3")]
    [InlineData("id,x,y\nT1,1,0\n,,\nT2,2,1\nT3,3,1\n", "skipped 1 row of empty cells (line 3")]
    [InlineData("id,x,y\nT1,1,0\nT2,2,1\nT3,3,1\nTotal,6,2\n", "left out 1 row of totals at the end (line 5")]
    [InlineData("id,x,y\nT1,1,0\nT2,2,1\nT3,3,1\n\nGRAND TOTAL:,6,\nAverage,2,0.7\n\n", "left out 2 rows of totals")]
    [InlineData("id,x,y\nT1,1,0\nTotal,2,1\nT3,3,1\n", "read as data 1 row that may hold totals (line 3")]
    [InlineData("id,x,y\nTotal,1,0\nmen,2,1\nTotal,3,1\n", "read as data 2 rows that may hold totals")]
    public void DoubtfulRowsAreNoted(string text, string note)
    {
        DataSet data = Sample.Read(text, WithoutIds);
        Assert.Equal([1, 2, 3], data.Matrix());
        Assert.Contains(note, Assert.Single(data.Notes));
        Assert.Equal(3, Sample.Read(text, WithoutIds with { RowFilter = row => row == 1 }).TotalRows);
    }

    [Fact]
    public void ARowThatWasCommentedOutIsSkippedWithANote()
    {
        DataSet data = Sample.Read("x,y\n# 7,1\n1,0\n2,1\n");
        Assert.Equal([1, 2], data.Matrix());
        Assert.Contains("skipped 1 comment line among the data (line 2", Assert.Single(data.Notes));
    }

    [Theory]
    [InlineData("run1", "# run9", "run2")]
    [InlineData("1", "# 9", "2")]
    [InlineData("Ann", "# Carl", "Bo")]
    [InlineData("2024-01-05", "# 2024-01-06", "2024-01-07")]
    public void SoIsOneWhoseFirstCellIsLikeTheOthers(string before, string commented, string after)
    {
        DataSet data = Sample.Read($"id,x,y\n{before},1,0\n{commented},7,300\n{after},2,1\n", WithoutIds);
        Assert.Equal([1, 2], data.Matrix());
        Assert.Contains("skipped 1 comment line among the data (line 3", Assert.Single(data.Notes));
    }

    [Theory]
    [InlineData("1,2,3", true)]
    [InlineData("2,4,6", true)]
    [InlineData("0,1,2", false)]
    [InlineData("100,200,300", false)]
    public void AnEvenFirstRowIsDataIfItLooksLikeTheOthers(string first, bool isData)
    {
        string text = $"{first}\n7,0,6\n2,2,4\n3,7,8\n7,5,12\n4,0,1\n2,3,5\n";
        Assert.Contains("--header yes", isData ? Assert.Single(Sample.Read(text).Notes) : Sample.Refusal(text));
        Assert.Equal(7, Sample.Read(text, new() { Header = isData ? null : false }).Count);
    }

    [Theory]
    [InlineData("{0},{1},{2}")]
    [InlineData("{2},{0},{1}")]
    public void ADoublingSeriesEndsInNoRowOfSums(string layout)
    {
        DataSet data = Sample.Read("a,b,y\n" + Sample.Lines(
            12, row => string.Format(CultureInfo.InvariantCulture, layout, 1 << row, 500 << row, 10 + row)));
        Assert.Equal((12, 0), (data.Count, data.Notes.Count));
    }

    [Fact]
    public void SumsThatMayBeChanceAreOnlyNoted()
    {
        DataSet data = Sample.Read("a,b,y\n1,0,7\n0,2,4\n1,0,9\n0,1,1\n2,3,5\n");
        Assert.Equal(5, data.Count);
        Assert.Contains("read line 6 as data, although it holds the sums", Assert.Single(data.Notes));
    }

    [Fact]
    public void AFirstRowWithGapsIsNoTitle()
    {
        var options = new ReadOptions { Missing = MissingValues.Drop };
        Assert.Contains("left out 1 of 3 rows", Sample.Read("who,x,y\nann,,\nbo,1,0\nbo,2,1\n", options).Notes[0]);
    }

    [Fact]
    public void UnnamedSumsAreRefusedByLine() =>
        Assert.Contains(
            "line 7: this last row holds the sums",
            Sample.Refusal("a,b,y\n1,7,2\n3,1,4\n2,2,9\n5,0,1\n1,1,1\n12,11,17\n"));

    [Theory]
    [InlineData("%%MatrixMarket matrix coordinate real general\n%\n2 2 2\n1 1 0.5\n2 2 4\n")]
    [InlineData("\uFEFF%%matrixmarket matrix array real general\n2 1\n0.5\n4\n")]
    public void MatrixMarketIsRefusedByName(string text) => Assert.Contains("Matrix Market", Sample.Refusal(text));

    [Fact]
    public void AJoinedHeaderIsNoLevel() =>
        Assert.Contains(
            "line 4: the header appears again",
            Sample.Refusal("kind,ok\na,yes\na,no\nkind,ok\na,no\n", new() { Header = true }));
}
