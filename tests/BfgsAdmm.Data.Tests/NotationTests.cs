using System.Text;
using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data.Tests;

/// <summary>A model reads a new file as its training file was read. Every table of numbers means y = 2x + 1.</summary>
public class NotationTests
{
    private const string Commas = "x;y\n0,5;2\n3;7\n", Points = "x,y\n0.5,2\n3,7\n";

    [Theory]
    [InlineData(Commas, "x\tid\n120.500\t1\n45.500\t2\n", true, 241_001.0, 91_001.0)]
    [InlineData(Commas, "x;id\n1,250;1\n", true, 3.5)]
    [InlineData(Commas, "x;id\n1.250;1\n2,5;2\n", true, 2501.0, 6.0)]
    [InlineData(Commas, "x\n1,5\n2,25\n", false, 4.0, 5.5)]
    [InlineData(Commas, "x,y\n1,5\n", false, 3.0)]
    [InlineData(Commas, "x,id\n1.250,1\n2.5,2\n", false, 3.5, 6.0)]
    [InlineData(Commas, "0 1:1,5\n", false, 4.0)]
    [InlineData(Commas, "0 1:1.5\n", false, 4.0)]
    [InlineData(Points, "x\tid\n1,250\t1\n", true, 2501.0)]
    [InlineData(Points, "x;id\n1.250;1\n", true, 3.5)]
    [InlineData(Points, "x,id\n1.250,1\n", false, 3.5)]
    [InlineData(Points, "x;id\n1,250;1\n2,5;2\n", false, 3.5, 6.0)]
    public void TheDecimalMarkHoldsUnlessTheFileProvesAnother(
        string training, string text, bool isNoted, params double[] expected)
    {
        Model model = Sample.Read(training).Fit(Loss.Squared);
        DataSet data = model.ReadText(text);
        Assert.Equal(expected, model.Predict(data).Rounded());
        Assert.Equal(isNoted, data.Notes.Any(note => note.Contains("as in the model's training file")));
    }

    [Fact]
    public void AGivenMarkIsRememberedAndAFlagOverridesIt()
    {
        Model model = Sample.Read("x\ty\n1.000\t2001\n2.500\t5001\n", new() { DecimalComma = true }).Fit(Loss.Squared);
        Assert.Equal([3001], model.Predict(model.ReadText("x\n1.500\n")).Rounded());
        Assert.Equal([4], model.Predict(model.ReadText("x\n1.500\n", new() { DecimalComma = false })).Rounded());
        Assert.Contains(
            "line 302: column 1 ('x') is '0.5', but the decimal mark of the model's training file is a comma",
            Sample.Refusal(() => model.ReadText("x\n" + Sample.Lines(300, _ => "1.500") + "0.5\n")));
    }

    [Theory]
    [InlineData("cp1251", "cp1251", 0)]
    [InlineData("cp1251", "cp1251", 9000)]
    [InlineData("cp1251", "utf-8", 0)]
    [InlineData("cp1251", "utf-8", 9000)]
    [InlineData("shift_jis", "shift_jis", 0)]
    [InlineData("utf-16", "utf-8", 0)]
    public void TheEncodingHoldsUnlessTheFileProvesAnother(string training, string scored, int plainRows)
    {
        var options = new ReadOptions { Encoding = training, ReferenceLevels = ReferenceLevels.EveryColumn };
        Model model = Sample.Read(TextEncodings.Find(training).GetBytes("k,y\nRome,1\nОмск,3\nТула,8\n"), options)
            .Fit(Loss.Squared);
        byte[] bytes = TextEncodings.Find(scored).GetBytes($"k\n{Sample.Lines(plainRows, _ => "Rome")}Тула\nОмск\n");
        Assert.Equal([8, 3], model.Predict(Sample.Read(bytes, new() { Model = model.Columns }))[^2..].Rounded());
    }

    [Fact]
    public void AStrayByteMakesNoClassOfItsOwn()
    {
        byte[] stray = [.. "2,cr"u8, 0xE8, .. "me brûlée\n"u8];
        DataSet data = Sample.Read([.. "x,y\n1,crème brûlée\n"u8, .. stray, .. "3,tart\n"u8]);
        Assert.Equal(new ClassLabels("crème brûlée", "tart"), ClassLabels.Find(data));
        Assert.Contains("line 3 has a byte that is not UTF-8", Assert.Single(data.Notes));
        Assert.Null(data.Notation.Encoding);
    }

    [Fact]
    public void WindowsTextThatHoldsUtf8ByChanceIsStillWindowsText()
    {
        DataSet data = Sample.Read(TextEncodings.Windows.GetBytes("k,y\n„Fuß“,1\nÖl,2\n"));
        Assert.Equal(["k=Öl", "k=„Fuß“"], data.FeatureNames);
        Assert.Equal("windows-1252", data.Notation.Encoding);
    }

    [Fact]
    public void GapMarksAreRememberedAndNAAmongNumbersIsStillAGap()
    {
        var options = new ReadOptions { Missing = MissingValues.Mean, MissingMarks = ["-", "-999"] };
        Model model = Sample.Read("x,y\n1,3\n-,5\n3,7\n", options).Fit(Loss.Squared);
        Assert.Equal([5, 5, 5, 9], model.Predict(model.ReadText("x\n-999\n-\nNA\n4\n")).Rounded());
        Assert.Equal([-1997], model.Predict(model.ReadText("x\n-999\n", new() { MissingMarks = [] })).Rounded());
    }

    [Fact]
    public void OnlyAModelThatEarlierReadersWouldMisapplyIsOfFormatThree()
    {
        static void Expect(int version, string text, ReadOptions options, Loss? loss = null) =>
            Sample.Read(Encoding.UTF8.GetBytes(text), options)
                .Fit(loss ?? Loss.Squared, 0.1, saved => Assert.Contains($"\"version\": {version}", saved));

        Expect(1, Commas, new() { Encoding = "cp1251" });
        Expect(2, "x,y\n1,0\n2,1\n3,2+\n", new() { CategoricalColumns = ["y"], Header = true }, Loss.Multinomial);
        Expect(3, "x;y\n1.000;2001\n3;7\n", new() { DecimalComma = true });
        Expect(3, Points, new() { MissingMarks = ["-999"] });
        Expect(3, "x,y\n1,1.1\n2,1.10\n", new() { CategoricalColumns = ["y"] }, Loss.Logistic);
    }
}
