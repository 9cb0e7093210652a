namespace BfgsAdmm.Data.Tests;

public class ShardTests
{
    [Fact]
    public void SparseShardsAgreeOnFeaturesBaseAndClasses()
    {
        (ShardSummary merged, DataSet[] shards) = Agree("", "1.0 1:5 3:6", "-1 0:7 1:8", "1\n");
        Assert.Equal((3, 4, 0), (merged.Count, merged.Features, merged.IndexBase));
        Assert.Equal([[], [0, 5, 0, 6], [7, 8, 0, 0], [0, 0, 0, 0]], shards.Select(shard => shard.Matrix()));
        Assert.Equal([[], [1], [0], [1]], shards.Select(shard => shard.Classes(ClassLabels.Choose(merged.Labels))));
    }

    [Fact]
    public void EmptyShardsAgreeWithTables()
    {
        (ShardSummary merged, DataSet[] shards) = Agree("", "a,b,y\n", "a;b;y\n1;2;yes", "A,B,Y\n3,4,no");
        Assert.Equal(new ClassLabels("no", "yes"), ClassLabels.Choose(merged.Labels));
        Assert.Equal(
            [(0, 2), (0, 2), (1, 2), (1, 2)], shards.Select(shard => shard.ToRows(ClassLabels.Choose(merged.Labels)))
                .Select(rows => (rows.Count, rows.Features)));
        Assert.All(shards, shard => Assert.Equal(["a", "b"], shard.FeatureNames));
    }

    [Theory]
    [InlineData("b,a,y\n1,2,0", "shard1: has 'b' as feature 1, but shard0 has 'a'")]
    [InlineData("a,b,z\n1,2,0", "'z' as its label column")]
    [InlineData("a,y\n1,0", "a table of 1 features")]
    [InlineData("1,2,0", "without a header")]
    [InlineData("0 1:1 2:2", "LIBSVM text")]
    public void TablesWithOtherColumnsAreRefused(string other, string cause) =>
        Assert.Contains(cause, Sample.Refusal(() => Agree("a,b,y\n1,2,1", other)));

    [Fact]
    public void AThirdClassIsTracedToItsShard() =>
        Assert.StartsWith("shard1, line 2:", Sample.Refusal(
            () => ClassLabels.Choose(Agree("0 1:1\n1 1:1", "1 1:1\n2 1:1").Merged.Labels)));

    [Theory]
    [InlineData("# note\n0 1:10\n\n1 1:11\n2 1:12\n3 1:13\n4 1:14")]
    [InlineData("x,y\n10,0\n,\n11,1\n12,2\n13,3\n14,4")]
    public void AFilterKeepsOnlyItsRows(string text)
    {
        using var folder = new ScratchFolder();
        string path = folder.Write("data", text);
        DataSet odd = DataFile.Read(path, new() { RowFilter = row => row % 2 == 1 });
        Assert.Equal([11, 13], odd.Matrix());
        Assert.Equal([1, 3], odd.Labels());
        Assert.Equal((5, 4, 6), (odd.TotalRows, odd.LineOf(0), odd.LineOf(1)));
        Assert.Equal(5, DataFile.CountRows(path));
    }

    private static (ShardSummary Merged, DataSet[] Shards) Agree(params string[] texts)
    {
        DataSet[] shards = [.. texts.Select((text, i) => Sample.Read(text, new() { AllowEmpty = true }, $"shard{i}"))];
        var merged =
            ShardSummary.Merge(shards.Select(shard => ShardSummary.FromBytes(ShardSummary.Of(shard).ToBytes())));
        return (merged, [.. shards.Select(shard => shard.ConformTo(merged))]);
    }
}
