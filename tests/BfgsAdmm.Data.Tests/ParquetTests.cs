using BfgsAdmm.Data.Reading;
using ParquetSharp;

namespace BfgsAdmm.Data.Tests;

public sealed class ParquetTests
{
    private static readonly ReadOptions Filling = new() { Missing = MissingValues.Mean };

    [Theory]
    [InlineData(Compression.Uncompressed, true, ParquetDataPageVersion.V1)]
    [InlineData(Compression.Snappy, true, ParquetDataPageVersion.V2)]
    [InlineData(Compression.Gzip, false, ParquetDataPageVersion.V2)]
    [InlineData(Compression.Zstd, false, ParquetDataPageVersion.V1)]
    [InlineData(Compression.Brotli, true, ParquetDataPageVersion.V2)]
    [InlineData(Compression.Lz4, true, ParquetDataPageVersion.V1)]
    public void AFileGivesTheRowsOfItsTable(Compression codec, bool dictionary, ParquetDataPageVersion pages)
    {
        // More rows than a block holds, in groups that end within one.
        const int Count = 45_000;
        T[] Each<T>(Func<int, T> cell) => [.. Enumerable.Range(0, Count).Select(cell)];
        (double?[] a, uint[] b) = (Each(i => i % 11 == 3 ? (double?)null : i / 8.0), Each(i => ~(uint)i));
        (decimal[] c, bool[] d) = (Each(i => (i - 900) / 1000m), Each(i => i % 3 == 0));
        (string?[] e, bool[] y) = (Each(i => i % 7 == 0 ? null : $"Zoë {i % 4}"), Each(i => i % 5 < 2));
        byte[] file = ParquetFiles.Of(
            builder => (dictionary ? builder : builder.DisableDictionary()).Compression(codec).DataPageVersion(pages)
                .DataPagesize(4096),
            30_000,
            ("a", a), ("b", b), ("c", c), ("d", d), ("e", e), ("y", y));
        string Line(int i) => FormattableString.Invariant($"{a[i]},{b[i]},{c[i]},{d[i]},{e[i]},{y[i]}");
        DataSet table = Sample.Read("a,b,c,d,e,y\n" + Sample.Lines(Count, Line), Filling);

        DataSet data = Sample.Read(codec == Compression.Uncompressed ? NpyTests.Gzip(file) : file, Filling);

        Assert.Equal(table.FeatureNames, data.FeatureNames);
        Assert.True(table.Matrix().SequenceEqual(data.Matrix()) && table.Classes().SequenceEqual(data.Classes()));
        Assert.Equal(new ClassLabels("false", "true"), ClassLabels.Find(data));
    }

    [Fact]
    public void TextIsTakenAsItStandsAndCodesKeepAllTheirDigits()
    {
        DataSet data = Sample.Read(
            ParquetFiles.Of(
                ("zip", (string[])["02134", "NA", "02134", "a\"\"b"]),
                ("id", (long[])[long.MaxValue, long.MaxValue - 1, 3, 3]),
                ("day", (DateOnly[])[new(2026, 2, 1), new(2026, 2, 1), new(1969, 12, 31), new(2026, 2, 1)]),
                ("__index_level_0__", (long[])[4, 9, 2, 7]),
                ("y", (float[])[1, 2, 3, 4])),
            new() { CategoricalColumns = ["id", "day"] });

        Assert.Equal(
            [
                "zip=02134", "zip=NA", "zip=a\"\"b", "id=3", $"id={long.MaxValue - 1}", $"id={long.MaxValue}",
                "day=1969-12-31", "day=2026-02-01",
            ],
            data.FeatureNames);
        Assert.Equal([1, 2, 3, 4], data.Labels());
    }

    [Fact]
    public void ATypeThatCannotBeUsedIsNamedUnlessItIsLeftOut()
    {
        byte[] file = ParquetFiles.Of(
            ("when", new DateTime[2]), ("list", (int[][])[[1], []]), ("blob", (byte[][])[[0xFF], [1]]),
            ("x", (int[])[1, 2]), ("y", (int[])[0, 1]));
        string Refusal(params string[] ignored) =>
            Sample.Refusal(() => Sample.Read(file, new() { IgnoreColumns = ignored }));

        Assert.Matches("'when'. holds timestamps.*'list'. holds lists.*--ignore when,list", Refusal());
        Assert.Contains("'blob' holds binary data", Refusal("when", "list"));
        Assert.Equal([1, 2], Sample.Read(file, new() { IgnoreColumns = ["when", "list", "blob"] }).Matrix());
    }

    [Fact]
    public void OnlyTheColumnsAndRowGroupsInUseAreRead()
    {
        var random = new Random(1);
        (string, Array)[] columns =
        [
            .. "abcdefgy".Select(name =>
                ($"{name}", (Array)Enumerable.Range(0, 80_000).Select(_ => random.NextDouble()).ToArray())),
        ];
        using var file = new CountingStream(ParquetFiles.Of(builder => builder.DisableDictionary(), 20_000, columns));

        DataSet data = DataFile.Read(
            file, "sample", new() { IgnoreColumns = ["a", "c", "d", "e"], RowFilter = row => row / 20_000 == 2 });

        Assert.Equal(((double[])columns[^1].Item2)[40_000..60_000], data.Labels());
        Assert.InRange(file.BytesRead, file.Length / 9, file.Length / 6);
    }

    [Fact]
    public void AFolderIsOneTableWhoseKeysAreColumns()
    {
        using var folder = new ScratchFolder();
        static byte[] Part(int x) => ParquetFiles.Of(("x", new[] { x, x }), ("y", (double[])[x, -x]));
        folder.Save("year=2025/city=S%C3%A3o Paulo/part.10.parquet", Part(2));
        folder.Save("year=2025/city=S%C3%A3o Paulo/part.2.parquet", Part(1));
        folder.Save("year=2026/city=Oslo/p.parquet", ParquetFiles.Of(("y", (int[])[3]), ("x", (float[])[3])));
        folder.Save("year=2026/city=__HIVE_DEFAULT_PARTITION__/p.parquet", Part(4));
        Array.ForEach(["_SUCCESS", "_temporary/0/p.parquet", "year=2025/.p.crc"], name => folder.Save(name, [1]));

        DataSet data = DataFile.Read(folder.Root, new() { Missing = MissingValues.Drop });

        Assert.Equal(["year", "city=Oslo", "city=São Paulo", "x"], data.FeatureNames);
        Assert.Equal([1, -1, 2, -2, 3], data.Labels());
        Assert.Equal([2026, 1, 0, 3], data.Matrix()[^4..]);
    }

    [Fact]
    public void APartThatDoesNotBelongIsNamed()
    {
        void Refuses(string phrase, string name, byte[] odd)
        {
            using var folder = new ScratchFolder();
            folder.Save("k=1/a.parquet", ParquetFiles.Of(("x", new int[2]), ("y", new int[2])));
            folder.Save(name, odd);
            Assert.Matches(phrase, Sample.Refusal(() => DataFile.Read(folder.Root)));
        }

        byte[] usual = ParquetFiles.Of(("x", new int[1]), ("y", new int[1]));
        Refuses("b.parquet: lacks the column 'x'", "k=1/b.parquet", ParquetFiles.Of(("y", new int[1])));
        Refuses("b: has text in the column 'x'", "k=1/b", ParquetFiles.Of(("x", (string[])["a"]), ("y", new int[1])));
        Refuses("b: has the column 'z'", "k=1/b", ParquetFiles.Of(("z", new int[1]), ("y", new int[1])));
        Refuses("z.parquet: lies in no folder k=", "z.parquet", usual);
        Refuses("b.csv: this is not a Parquet file", "k=1/b.csv", [.. "x,y\n1,2\n"u8]);
        Refuses("b.parquet: .* damaged or truncated", "k=1/b.parquet", usual[..^9]);
        Refuses("Delta", "_delta_log/0.json", []);
    }

    [Theory]
    [InlineData(100, 10, 3, "30 40 30")]
    [InlineData(101, 50, 3, "50 50 1")]
    [InlineData(100, 50, 4, "25 25 25 25")]
    public void RanksTakeWholeRowGroupsIfThereAreEnough(int rows, int groupRows, int ranks, string shares)
    {
        using var folder = new ScratchFolder();
        folder.Save("rows", ParquetFiles.Of(null, groupRows, ("y", new int[rows])));

        (long First, long End)[] runs =
            [.. Enumerable.Range(0, ranks).Select(rank => ParquetTable.At(folder.Root)!.ShareOf(rank, ranks))];

        Assert.Equal(shares, string.Join(' ', runs.Select(run => run.End - run.First)));
        Assert.Equal([0, .. runs.Select(run => run.End)], [.. runs.Select(run => run.First), rows]);
    }

    [Fact]
    public void DamageAnywhereIsRefusedOrRead()
    {
        var random = new Random(4);
        byte[] file = ParquetFiles.Of(
            builder => builder.Compression(Compression.Uncompressed), 4, ("x", (double?[])[1, null, 3, 4, 5, 6]),
            ("c", (string[])["a", "b", "a", "a", "b", "a"]), ("d", new decimal[6]), ("y", (int[])[0, 1, 0, 1, 1, 0]));
        int refused = 0;
        for (int at = 0; at < file.Length; at++)
        {
            byte[] damaged = [.. file];
            damaged[at] ^= (byte)random.Next(1, 256);
            Exception? fault = Record.Exception(() => Sample.Read(damaged, Filling));
            Assert.True(fault is null or BadInputException, $"byte {at}: {fault}");
            refused += fault is null ? 0 : 1;
        }

        Assert.InRange(refused, file.Length / 4, file.Length - 1);
    }

    [SkippableTheory]
    [InlineData("delta_encoding_optional_column")]
    [InlineData("delta_encoding_required_column")]
    public void TheFormatsOwnFilesMatchTheirExpectedTables(string name)
    {
        ReadOptions options = Filling with { CategoricalColumns = ["10", "12", "13", "15", "16"] };
        DataSet Read(string ending) => DataFile.Read(Checkout.Shared($"data/parquet/{name}{ending}"), options);
        (DataSet data, DataSet table) = (Read(".parquet"), Read("_expect.csv"));

        Assert.Equal(table.Matrix(), data.Matrix());
        Assert.Equal(table.Labels(), data.Labels());
    }

    /// <summary>One column of each: its rows, its gaps and, where the values are regular, their sum.</summary>
    [SkippableTheory]
    [InlineData("alltypes_plain", "double_col", 8, 0, 40.4)]
    [InlineData("alltypes_plain.snappy", "id", 2, 0, 13.0)]
    [InlineData("alltypes_dictionary", "bigint_col", 2, 0, 10.0)]
    [InlineData("alltypes_tiny_pages", "id", 7300, 0, 7299 * 3650.0)]
    [InlineData("concatenated_gzip_members", "long_col", 513, 0, 513 * 257.0)]
    [InlineData("datapage_v2.snappy", "c", 5, 0, 16.0)]
    [InlineData("float16_nonzeros_and_nans", "x", 8, 2, 0.0)]
    [InlineData("int32_decimal", "value", 24, 0, 300.0)]
    [InlineData("int32_with_null_pages", "int32_field", 1000, 275, null)]
    [InlineData("byte_stream_split.zstd", "f32", 300, 0, null)]
    [InlineData("lz4_raw_compressed", "v11", 4, 0, 99.525)]
    [InlineData("rle_boolean_encoding", "datatype_boolean", 68, 6, 36.0)]
    public void TheFormatsOwnFilesAreRead(string name, string column, int rows, int gaps, double? sum)
    {
        DataSet data = DataFile.Read(
            Checkout.Shared($"data/parquet/{name}.parquet"),
            new() { Model = new ModelColumns(1, [column]), Missing = MissingValues.Drop });

        Assert.Equal((rows, gaps), (data.Count, data.IncompleteRows.Count));
        Assert.True(sum is null || Math.Abs(sum.Value - data.Matrix().Sum()) < 1e-9, $"{data.Matrix().Sum()}");
    }
}
