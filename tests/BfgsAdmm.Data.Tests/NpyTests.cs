using System.IO.Compression;
using System.Text;

namespace BfgsAdmm.Data.Tests;

public class NpyTests
{
    [Theory]
    [InlineData("<f8", false)]
    [InlineData("<f8", true)]
    [InlineData("<f4", false)]
    [InlineData("<f4", true)]
    [InlineData(">f8", true)]
    [InlineData("<i8", false)]
    public void EveryTypeAndOrderGivesTheSameRows(string type, bool columnMajor)
    {
        // More rows than one block holds.
        const int Rows = 50_000;
        byte[] file = Npy(type, columnMajor, Rows, 3, (row, column) => (10 * row) + column);
        foreach ((byte[] bytes, int step) in new[] { (file, 1), (file, 3), (file, 1500), (Gzip(file), 7) })
        {
            DataSet data = Sample.Read(bytes, new() { RowFilter = step == 1 ? null : row => row % step == 0 });
            int[] kept = [.. Enumerable.Range(0, Rows).Where(row => row % step == 0)];
            Assert.True(data.Matrix().SequenceEqual(kept.SelectMany(row => new[] { 10.0 * row, (10.0 * row) + 1 })));
            Assert.True(data.Labels().SequenceEqual(kept.Select(row => (10.0 * row) + 2)));
            Assert.Equal(Rows, data.TotalRows);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ARankReadsOnlyItsRows(bool columnMajor)
    {
        using var file = new CountingStream(Npy("<f8", columnMajor, 40_000, 5, (row, _) => row));
        DataSet data = DataFile.Read(file, "sample", new() { RowFilter = row => row is >= 10_000 and < 20_000 });
        Assert.Equal((10_000, 10_000), (data.Count, data.Labels()[0]));
        Assert.InRange(file.BytesRead, file.Length / 4 - 100, file.Length / 4 + 20_000);
    }

    [Fact]
    public void ColumnsHaveRolesCategoriesAndGapsAsInATable()
    {
        double[][] rows = [[1, 7, 2, 4], [0, 3, 1, double.NaN], [1, 3, 0.5, 6]];
        byte[] file = Npy("<f4", true, 3, 4, (row, column) => rows[row][column]);
        var options = new ReadOptions { LabelColumn = "1", CategoricalColumns = ["2"], WeightColumn = "3" };
        Assert.Contains("line 2: column 4 is missing", Sample.Refusal(() => Sample.Read(file, options)));

        DataSet data = Sample.Read(file, options with { Missing = MissingValues.Mean });

        Assert.Equal(["column2=3", "column2=7", "column4"], data.FeatureNames);
        Assert.Equal([0, 1, 4, 1, 0, 5, 1, 0, 6], data.Matrix());
        Assert.Equal([2, 1, 0.5], data.Weights.ToArray());
        Assert.Equal([1, 1], Sample.Read(file, options with { Missing = MissingValues.Drop }).Labels());

        var marked = new ReadOptions { Missing = MissingValues.Drop, MissingMarks = ["7"], CategoricalColumns = ["4"] };
        Assert.Equal([1, 3, 0.5], Sample.Read(file, marked).Matrix());
        Assert.Equal(Reading.Label.Exactly("6"), Assert.Single(Sample.Read(file, marked).Census.Seen).Label);
    }

    [Theory]
    [InlineData("<f8", "<c8", "the type '<c8'")]
    [InlineData("(2, 2)", "(1,2,2)", "3 dimensions")]
    [InlineData("(2, 2)", "(9, 2)", "truncated")]
    [InlineData("(2, 2)", "(1, 2)", "more follows the array")]
    [InlineData("shape", "shope", "damaged")]
    public void OtherArraysAreRefusedByCause(string part, string replacement, string cause) =>
        Assert.Contains(
            cause,
            Sample.Refusal(
                () =>
                    Sample.Read(
                        Npy(
                            "<f8", false, 2, 2, (row, _) => row,
                            header => header.Replace(part, replacement, StringComparison.Ordinal)))));

    [Fact]
    public void DamageGivesRowsOrAPlainRefusal()
    {
        var random = new Random(1);
        int refused = 0;
        for (int trial = 0; trial < 2000; trial++)
        {
            byte[] file = Npy("<f4", trial % 2 == 0, 4, 3, (row, column) => row * column);
            file[random.Next(file.Length)] = (byte)random.Next(256);
            Exception? error =
                Record.Exception(() => Sample.Read(trial % 3 == 0 ? Gzip(file) : file[..^random.Next(2)]));
            Assert.True(error is null or BadInputException, $"{error}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 200, 1800);
    }

    internal static byte[] Npy(
        string type,
        bool columnMajor,
        int rows,
        int columns,
        Func<int, int, double> cell,
        Func<string, string>? edit = null)
    {
        string header = $"{{'descr': '{type}', 'fortran_order': {columnMajor}, 'shape': ({rows}, {columns}), }}  \n";
        header = edit?.Invoke(header) ?? header;
        List<byte> file = [0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. Encoding.ASCII.GetBytes(header)];
        for (int at = 0; at < rows * columns; at++)
        {
            double value = columnMajor ? cell(at % rows, at / rows) : cell(at / columns, at % columns);
            byte[] item = type[1..] switch
            {
                "f4" => BitConverter.GetBytes((float)value),
                "i8" => BitConverter.GetBytes((long)value),
                _ => BitConverter.GetBytes(value),
            };
            item.AsSpan(0, type[0] == '>' ? item.Length : 0).Reverse();
            file.AddRange(item);
        }

        return [.. file];
    }

    internal static byte[] Gzip(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var packer = new GZipStream(packed, CompressionLevel.Fastest))
        {
            packer.Write(bytes);
        }

        return packed.ToArray();
    }
}
