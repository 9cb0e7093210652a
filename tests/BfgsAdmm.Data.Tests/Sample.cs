using System.IO.Compression;
using System.Text;
using ICSharpCode.SharpZipLib.BZip2;

namespace BfgsAdmm.Data.Tests;

/// <summary>Reads test files from memory.</summary>
internal static class Sample
{
    public static DataSet Read(string text, ReadOptions? options = null, string name = "sample") =>
        Read(Encoding.UTF8.GetBytes(text), options, name);

    public static DataSet Read(byte[] bytes, ReadOptions? options = null, string name = "sample") =>
        DataFile.Read(new MemoryStream(bytes), name, options);

    public static string Refusal(string text, ReadOptions? options = null) => Refusal(() => Read(text, options));

    public static string Refusal(Func<object> action) => Assert.Throws<BadInputException>(action).Message;

    public static PlainArrays Arrays(this DataSet data) => PlainArrays.Of(data.Store);

    /// <summary>The matrix row after row, with its zeros.</summary>
    public static double[] Matrix(this DataSet data)
    {
        (int[] starts, int[] columns, double[] values) = data.Arrays();
        if (starts is [])
        {
            return values;
        }

        double[] matrix = new double[data.Count * data.Features];
        for (int row = 0; row < data.Count; row++)
        {
            for (int at = starts[row]; at < starts[row + 1]; at++)
            {
                matrix[(row * data.Features) + columns[at]] = values[at];
            }
        }

        return matrix;
    }

    public static double[] Labels(this DataSet data) => data.ToRows().Labels.ToArray();

    public static double[] Classes(this DataSet data, ClassLabels? classes = null) =>
        data.ToRows(classes ?? ClassLabels.Find(data)).Labels.ToArray();

    /// <summary>Fits the rows, and takes the model through its file.</summary>
    public static Model Fit(this DataSet data, Loss loss, double l2 = 0, Action<string>? inspect = null)
    {
        using var folder = new ScratchFolder();
        FitResult fit = new Fitter { Settings = new() { Tolerance = 1e-9 } }
            .Fit(Problem.FromRows(data.ToRows(loss), loss, new Penalty { L2 = l2 }));
        Model.From(data, fit).Save(folder.PathOf("model.json"));
        inspect?.Invoke(File.ReadAllText(folder.PathOf("model.json")));
        return Model.Load(folder.PathOf("model.json"));
    }

    public static DataSet ReadText(this Model model, string text, ReadOptions? options = null) =>
        Read(text, (options ?? new()) with { Model = model.Columns });

    public static double[] Rounded(this double[] values) => Array.ConvertAll(values, value => Math.Round(value, 3));

    /// <summary>Lines made from their number, from 0.</summary>
    public static string Lines(int count, Func<int, string> line) =>
        string.Concat(Enumerable.Range(0, count).Select(row => line(row) + "\n"));

    public static byte[] Compress(string kind, string text)
    {
        var bytes = new MemoryStream();
        using (Stream packer =
            kind == "gzip" ? new GZipStream(bytes, CompressionLevel.Optimal) : new BZip2OutputStream(bytes, 1))
        {
            packer.Write(Encoding.UTF8.GetBytes(text));
        }

        return bytes.ToArray();
    }
}
