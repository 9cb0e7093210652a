namespace BfgsAdmm.Data.Tests;

public sealed class PaddedArchiveTests
{
    [Theory]
    [InlineData("gzip")]
    [InlineData("bzip2")]
    public void ZerosAfterTheLastMemberAreIgnored(string kind)
    {
        byte[] archive = [.. Sample.Compress(kind, "1 1:0.5\n"), .. Sample.Compress(kind, "0 2:0.25\n")];
        foreach (int zeros in new[] { 1, 2, 7, 512, 100_000 })
        {
            Assert.Equal([0.5, 0, 0, 0.25], Sample.Read([.. archive, .. new byte[zeros]]).Matrix());
        }
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("bzip2")]
    public void ZerosHideNeitherACutNorFurtherData(string kind)
    {
        byte[] member = Sample.Compress(kind, "1 1:0.5\n0 2:0.25\n1 3:8\n");
        byte[][] damaged =
        [
            .. Enumerable.Range(4, member.AsSpan().LastIndexOfAnyExcept((byte)0) - 4).Select(
                length => member[..length]),
            [.. member, 7],
            [.. member, 0, 0, .. member],
            [.. member, .. new byte[100_000], 7],
        ];
        Assert.All(damaged, archive =>
            Assert.Contains("truncated or damaged", Sample.Refusal(() => Sample.Read([.. archive, .. new byte[512]]))));
    }
}
