using System.Globalization;
using System.Text;
using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data.Tests;

public class LibsvmTests
{
    [Theory]
    [InlineData("1 1:0.5 3:-2\n-1\n1 2:4\n")]
    [InlineData("+1 1:.5 3:-2e0 \r\n-1.0 \r\n1 2:+4")]
    [InlineData("1 1:0.5 3:-2\r-1\r1 2:4\r")]
    [InlineData("# about\n\n1\t1:0.5  3:-2 # first\n  \n-1#none\n 1 2:4\n\u001A")]
    [InlineData("1 qid:7 3:-2 1:0.5\n-1 qid:7\n1 qid:8 2:4\n")]
    [InlineData("1 0:0.5 2:-2\n-1\n1 1:4\n")]
    [InlineData("\uFEFF1\u00A01:5.0D-01\u00A03:\u22122\n\uFEFF\u22121\n1 0000000002:4\n")]
    public void SpellingsOfOneFileAgree(string text)
    {
        DataSet data = Sample.Read(text);
        Assert.Equal((DataFormat.Libsvm, 3, 3), (data.Format, data.Count, data.Features));
        Assert.Equal([0.5, 0, -2, 0, 0, 0, 0, 4, 0], data.Matrix());
        Assert.Equal([1, -1, 1], data.Labels());
    }

    [Theory]
    [InlineData("1 2:1 1:1 2:3", "the index 2 appears twice")]
    [InlineData("1 2:1 2:1", "the index 2 appears twice")]
    [InlineData("1 2:nan", "not a finite number")]
    [InlineData("1 2:1e999", "too large")]
    [InlineData("1 2:", "is missing")]
    [InlineData("1 2:1x", "'1x', not a number")]
    [InlineData("1 2:0,5", "--decimal comma")]
    [InlineData("1 -2:1", "not a whole number")]
    [InlineData("1 7", "expected index:value")]
    [InlineData("1 2000000000:1", "--max-features")]
    [InlineData("1 4294967297:1", "--max-features")]
    [InlineData("1,2 1:1", "multi-label")]
    [InlineData(" 1:1", "the label is missing")]
    [InlineData("NaN 1:1", "not a finite number")]
    [InlineData("l 1:1", "'l' is not a number")]
    public void BadLinesAreNamed(string line, string cause)
    {
        string message = Sample.Refusal($"1 1:1 2:1\r\n\r\n{line}\r\n0 1:1\r\n");
        Assert.StartsWith("sample, line 3: ", message);
        Assert.Contains(cause, message);
    }

    [Fact]
    public void OptionsAreFollowedOrRefused()
    {
        Assert.Equal([0, 5], Sample.Read("1 1:5", new() { IndexBase = 0 }).Matrix());
        Assert.Equal([0.5], Sample.Read("1 1:0,5", new() { DecimalComma = true }).Matrix());
        Assert.Equal(3, Sample.Read("1 3:1", new() { MaxFeatures = 3 }).Features);
        Assert.Contains("--max-features", Sample.Refusal("1 4:1", new() { MaxFeatures = 3 }));
        Assert.Contains("--max-features", Sample.Refusal("1 3:1\n1 0:1", new() { MaxFeatures = 3 }));
        Assert.Contains("--index-base is 1", Sample.Refusal("1 0:5", new() { IndexBase = 1 }));
        Assert.Contains("apply to tables", Sample.Refusal("1 1:5", new() { WeightColumn = "1" }));
    }

    [Fact]
    public void ThreadsChangeNeitherValuesNorLineNumbers()
    {
        var text = new StringBuilder();
        int rows = 0;
        for (; text.Length < LibsvmReader.BytesBeforeThreads * 3 / 2; rows++)
        {
            text.Append(CultureInfo.InvariantCulture,
                $"{rows} {1 + (rows % 7)}:{rows}.5 # a comment that makes the line longer\r\n");
        }

        foreach (int threads in new[] { 1, 3 })
        {
            DataSet data = Sample.Read(text + "0 0:1", new() { Threads = threads });
            Assert.Equal((rows + 1, 8, 0, rows + 1L), (data.Count, data.Features, data.IndexBase, data.LineOf(rows)));
            Assert.True(data.Labels().SequenceEqual(Enumerable.Range(0, rows).Select(row => (double)row).Append(0)));
            (_, int[] columns, double[] values) = data.Arrays();
            Assert.True(values.SequenceEqual(Enumerable.Range(0, rows).Select(row => row + 0.5).Append(1)));
            Assert.True(columns.SequenceEqual(Enumerable.Range(0, rows).Select(row => 1 + (row % 7)).Append(0)));
            Assert.Contains($"line {rows + 1}:", Sample.Refusal(text + "0 1:x\n0 y", new() { Threads = threads }));
        }
    }

    [Fact]
    public void ALineMayBeLongerThanTheBuffer()
    {
        DataSet data = Sample.Read($"1 {string.Join(' ', Enumerable.Range(1, 100_000).Select(i => $"{i}:2"))}\n0 1:3");
        Assert.Equal((2, 100_000, 200_003), (data.Count, data.Features, data.Matrix().Sum()));
    }
}
