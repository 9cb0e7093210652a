using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using BfgsAdmm.Cli.Tests.Mpi;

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
}
