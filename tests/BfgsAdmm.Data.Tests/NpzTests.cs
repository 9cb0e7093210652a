using System.IO.Compression;

namespace BfgsAdmm.Data.Tests;

/// <summary>Sparse matrices, and labels that are kept apart. The Python tests read what SciPy itself saves.</summary>
public sealed class NpzTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    private ReadOptions Labelled => Labels("1\n0\n1\n");

    public void Dispose() => folder.Dispose();

    /// <summary>The entries are out of order, one is split in two, and a row and the last column are empty.</summary>
    [Theory]
    [InlineData("csr")]
    [InlineData("csc")]
    [InlineData("coo")]
    public void EveryFormatGivesTheSameRows(string format)
    {
        Assert.Equal([2, 0, 1, 0, 0, 0, 0, 0, 0, 7, 0, 0], Sample.Read(Npz(format), Labelled).Matrix());
        DataSet last = Sample.Read(NpyTests.Gzip(Npz(format)), Labelled with { RowFilter = row => row > 0 });
        Assert.Equal([0, 0, 0, 0, 0, 7, 0, 0], last.Matrix());
        Assert.Equal([0, 1], last.Labels());
    }

    [Fact]
    public void AFaultIsNamed()
    {
        string Refusal(byte[] file) => Sample.Refusal(() => Sample.Read(file, Labelled));
        byte[] flipped = Npz("csr");
        flipped[flipped.AsSpan().IndexOf(BitConverter.GetBytes(4.0)) + 6]++;

        Assert.Contains("--labels", Sample.Refusal(() => Sample.Read(Npz("csr"))));
        Assert.Contains("tocsr", Refusal(Npz("dia")));
        Assert.Contains("outside the matrix", Refusal(Npz("csr", ("indices", [2, 0, 4, 1]))));
        Assert.Contains("'indptr' falls", Refusal(Npz("csr", ("indptr", [0, 2, 1, 4]))));
        Assert.Contains("line 3: column 2 is NaN", Refusal(Npz("csr", ("data", [1, 2, double.NaN, 4]))));
        Assert.Contains("checksum", Refusal(flipped));
        Assert.Contains("truncated", Refusal(Npz("csr")[..^30]));
    }

    [Theory]
    [InlineData("y\r\n\"no\"\r\nyes\r\n\r\nno", null)]
    [InlineData("\uFEFF-1\n1\n-1\n", null)]
    [InlineData("0\n1\n", "2 labels for the 3 rows")]
    [InlineData("0\n0\n1\n0\n", "4 labels for the 3 rows")]
    [InlineData("0\n1\nx\n", "line 3: the label 'x' is not a number")]
    [InlineData("0\nNA\n1\n", "is missing")]
    [InlineData("0,1\n1,1\n2,0\n", "one label a line")]
    public void LabelsAreOneALine(string text, string? fault)
    {
        foreach (byte[] matrix in new[] { Npz("csr"), NpyTests.Npy("<f4", true, 3, 4, (row, column) => row * column) })
        {
            if (fault is null)
            {
                DataSet data = Sample.Read(matrix, Labels(text));
                Assert.Equal(4, data.Features);
                Assert.Equal([0, 1, 0], data.Classes());
            }
            else
            {
                Assert.Contains(fault, Sample.Refusal(() => Sample.Read(matrix, Labels(text))));
            }
        }
    }

    [Fact]
    public void ATableTakesNoLabelFile() => Assert.Contains("--labels is for", Sample.Refusal("1,2\n3,4\n", Labelled));

    private static byte[] Npz(string format, params (string Name, double[] Values)[] changes)
    {
        Dictionary<string, double[]> arrays = format switch
        {
            "csc" => new() { ["indptr"] = [0, 1, 3, 4, 4], ["indices"] = [0, 2, 2, 0], ["data"] = [2, 3, 4, 1] },
            "coo" => new() { ["row"] = [2, 0, 2, 0], ["col"] = [1, 2, 1, 0], ["data"] = [3, 1, 4, 2] },
            _ => new() { ["indptr"] = [0, 2, 2, 4], ["indices"] = [2, 0, 1, 1], ["data"] = [1, 2, 3, 4] },
        };
        Array.ForEach([("shape", [3, 4]), .. changes], change => arrays[change.Name] = change.Values);
        var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            void Add(string name, byte[] content)
            {
                using Stream entry = zip.CreateEntry($"{name}.npy", CompressionLevel.NoCompression).Open();
                entry.Write(content);
            }

            Add("format", [.. NpyTests.Npy("|S3", false, 0, 0, (_, _) => 0), .. format.Select(letter => (byte)letter)]);
            foreach ((string name, double[] values) in arrays)
            {
                Add(name, NpyTests.Npy(name == "data" ? "<f8" : "<i8", false, values.Length, 1, (at, _) => values[at]));
            }
        }

        return bytes.ToArray();
    }

    private ReadOptions Labels(string text) => new() { LabelFile = folder.Write("labels.txt", text) };
}
