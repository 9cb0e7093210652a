using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using BfgsAdmm.Cli.Tests.Mpi;
using BfgsAdmm.Data.Tests;

namespace BfgsAdmm.Cli.Tests.Tables;

public sealed class MatrixTests
{
    [SkippableFact]
    public void RanksShareAMatrixAndFitItAsItsTable()
    {
        using var folder = new ScratchFolder();
        var random = new Random(2);
        double[] columns = [.. Enumerable.Range(0, 3 * 50).Select(at => at == 7 ? double.NaN : random.Next(9))];
        byte[] header = Encoding.ASCII.GetBytes("{'descr': '<f8', 'fortran_order': True, 'shape': (50, 3), }\n");
        File.WriteAllBytes(
            folder.PathOf("rows.npy"),
            [0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. header, .. MemoryMarshal.AsBytes(columns.AsSpan())]);
        string table = string.Concat(Enumerable.Range(0, 50).Where(row => row != 7)
            .Select(row => $"{columns[row]},{columns[50 + row]},{columns[100 + row]}\n"));

        JsonElement shared = new Mpirun(Mpirun.OpenMpi, 2)
            .Fit(folder.PathOf("rows.npy"), "--loss", "squared", "--missing", "drop", "--agents", 4).Json;

        JsonElement alone = Tool.Fit(folder.Write("rows.csv", table), "--loss", "squared");
        Assert.Equal(49, shared.Number("rows"));
        Assert.Equal(alone.Number("objective"), shared.Number("objective"), 1e-8);
    }

    [SkippableFact]
    public void RanksShareAFolderOfParquetAndItsModelAppliesToText()
    {
        using var folder = new ScratchFolder();
        var random = new Random(2);
        List<string> lines = ["site,x,y"];
        foreach (string site in new[] { "a", "b" })
        {
            int[] Draw() => [.. Enumerable.Range(0, 30).Select(_ => random.Next(9))];
            (int[] x, int[] y) = (Draw(), Draw());
            folder.Save($"rows/site={site}/part-0.parquet", ParquetFiles.Of(null, 12, ("x", x), ("y", y)));
            lines.AddRange(x.Zip(y, (first, second) => $"{site},{first},{second}"));
        }

        (string rows, string table) = (folder.PathOf("rows"), folder.Write("rows.csv", string.Join('\n', lines)));
        object[] Flags(string name) =>
        [
            "--loss", "poisson", "--l1-ratio", 0, "--path-steps", 3, "--cv", 3, "--tol", 1e-9, "--cv-predictions",
            folder.PathOf($"{name}.csv"), "--out", folder.PathOf($"{name}.json"),
        ];
        double[] Cells(string name) => [.. File.ReadLines(folder.PathOf($"{name}.csv")).Skip(1)
            .SelectMany(line => line.Split(',')).Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];
        double[] Predict(string name, string file) =>
            Tool.Run("predict", folder.PathOf($"{name}.json"), file, "--json").Json.Numbers("predictions");
        static bool Near(double a, double b) => Math.Abs(a - b) < 1e-6;

        Tool.Fit([table, .. Flags("alone")]);
        Assert.Equal(0, new Mpirun(Mpirun.OpenMpi, 3).Fit([rows, .. Flags("parts")]).ExitCode);
        Assert.Equal(0, new Mpirun(Mpirun.OpenMpi, 2).Fit([table, .. Flags("dealt")]).ExitCode);

        Assert.Equal(3 * 60, Cells("alone").Length);
        Assert.Equal(Cells("alone"), Cells("parts"), Near);
        Assert.Equal(Cells("alone"), Cells("dealt"), Near);
        Assert.Equal(Predict("alone", rows), Predict("parts", table), Near);
        Tool.Run("fit", rows, "--out", folder.PathOf("rows/site=a/part-0.parquet")).AssertRefused("already uses");
    }
}
