using System.Text;
using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data.Tests;

public class InputTests
{
    [Theory]
    [InlineData("utf-8", true, false)]
    [InlineData("utf-16", true, false)]
    [InlineData("utf-16", false, false)]
    [InlineData("utf-16BE", true, false)]
    [InlineData("utf-16BE", false, false)]
    [InlineData("utf-32", true, false)]
    [InlineData("cp1252", false, false)]
    [InlineData("cp850", false, true)]
    public void EncodingsGiveTheSameTable(string name, bool marked, bool stated)
    {
        Encoding encoding = TextEncodings.Find(name);
        DataSet data = Sample.Read([.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes("größe,y\n1.5,0\n")],
            new() { Encoding = stated ? name : null });
        Assert.Equal(["größe"], data.FeatureNames);
        Assert.Equal([1.5], data.Matrix());
        Assert.Equal(name == "cp1252", data.Notes.Any(note => note.Contains("--encoding")));
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("bzip2")]
    public void EveryMemberOfAnArchiveIsRead(string kind)
    {
        string many = string.Concat(Enumerable.Range(0, 40_000).Select(i => $"0 1:{i}\n"));
        DataSet data = Sample.Read([.. Sample.Compress(kind, many + "1 1:"), .. Sample.Compress(kind, "7\n")]);
        Assert.True(data.Matrix().SequenceEqual(Enumerable.Range(0, 40_000).Append(7).Select(i => (double)i)));
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("bzip2")]
    public void AnArchiveCutAnywhereIsRefused(string kind)
    {
        byte[] member = Sample.Compress(kind, "1 1:0.5\n0 2:0.25\n1 3:8\n");
        byte[] archive = [.. member, .. member];
        foreach (int length in Enumerable.Range(4, archive.Length - 4).Where(length => length != member.Length))
        {
            Assert.Contains("truncated or damaged", Sample.Refusal(() => Sample.Read(archive[..length])));
        }
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("bzip2")]
    public void AFlippedBitNeverChangesTheValues(string kind)
    {
        byte[] archive = Sample.Compress(kind, "1 1:0.5\n0 2:0.25\n");
        for (int at = 4; at < archive.Length; at++)
        {
            byte[] damaged = [.. archive];
            damaged[at] ^= 4;
            Exception? error = Record.Exception(() => Assert.Equal([0.5, 0, 0, 0.25], Sample.Read(damaged).Matrix()));
            Assert.True(error is null or BadInputException, error?.ToString());
        }
    }

    [Fact]
    public void APipeThatTricklesIsReadWhole()
    {
        using var pipe = new Pipe(Sample.Compress("gzip", "a,y\r\n1,0\r\n2,1"));
        Assert.Equal([1, 2], DataFile.Read(pipe, "pipe").Matrix());
    }

    [Fact]
    public void AnEndlessLineIsRefused()
    {
        using var pipe = new Pipe("1 1:1\n0 1:"u8.ToArray(), endless: true);
        Assert.Equal("pipe, line 2: the line is longer than the limit of 64 MiB.",
            Sample.Refusal(() => DataFile.Read(pipe, "pipe")));
    }

    [Fact]
    public void UnusableFilesAreNamed()
    {
        using var folder = new ScratchFolder();
        Assert.EndsWith("absent: no such file.", Sample.Refusal(() => DataFile.Read(folder.PathOf("absent"))));
        Assert.Contains("a folder", Sample.Refusal(() => DataFile.Read(folder.Root)));
        Assert.Contains("no data rows", Sample.Refusal(() => DataFile.Read(folder.Write("empty", ""))));
        Assert.Contains("save the sheet as CSV", Sample.Refusal("PK\u0003\u0004"));
        Assert.Contains("binary data", Sample.Refusal("\0\0\0\0\0\u0001"));
        Assert.Contains("--encoding 'morse' is unknown", Sample.Refusal("1,2", new() { Encoding = "morse" }));
    }

    [Fact]
    public void EchoedTextIsShortAndPlain()
    {
        Assert.Equal("a?[0m bc", PlainText.Clean("a\u001B[0m\nb\u202Ec"));
        Assert.Contains($"'?{new string('x', 39)}...'", Sample.Refusal($"1 1:\u001B{new string('x', 5000)}"));
    }

    private sealed class Pipe(byte[] bytes, bool endless = false) : ForwardStream
    {
        private int sent;

        public override int Read(Span<byte> buffer)
        {
            if (sent < bytes.Length)
            {
                buffer[0] = bytes[sent++];
                return 1;
            }

            buffer.Fill((byte)'1');
            return endless ? buffer.Length : 0;
        }
    }
}
