using BfgsAdmm.Data.Reading;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Tests;

public sealed class ReadWatchTests
{
    private const int Width = 1000, FileRows = 1_000_000;

    // A file of 4 GB of values, of which the stream's position tells the share read.
    [Theory]
    [InlineData(1e9, "the rows need about 4.0 GB of memory, but only 1.0 GB is free. Ask for more memory")]
    [InlineData(5e9, null)]
    public void AFileThatWillNotFitIsRefusedInItsFirstHundredth(double available, string? expected)
    {
        using var file = new MemoryStream(new byte[FileRows]);
        using var store = new DenseStore(Width);
        var watch = new ReadWatch(new Source("large"), new ReadOptions(), file) { Available = () => available };
        double[] row = new double[Width];

        Exception? refusal = Record.Exception(() =>
        {
            for (; file.Position < FileRows / 100; watch.Report(++file.Position, store))
            {
                store.Add(row);
            }
        });

        Assert.Equal(expected is null, refusal is null);
        Assert.Contains(expected ?? "", refusal?.Message ?? "");
    }

    [Theory]
    [InlineData("", "1 1:2 2:{0}")]
    [InlineData("a,b,y\n", "2,{0},1")]
    public void ProgressRunsThroughTheFile(string header, string line)
    {
        const int Count = 600_000;
        List<ReadProgress> reports = [];
        Sample.Read(
            header + Sample.Lines(Count, row => line.Replace("{0}", $"{row}", StringComparison.Ordinal)),
            new() { OnProgress = reports.Add });

        Assert.InRange(reports.Count, 2, Count / 1000);
        Assert.All(reports, report => Assert.Equal((double)report.Rows / Count, report.Share!.Value, 0.5));
        Assert.Equal(reports.OrderBy(report => report.Rows), reports);
    }
}
