using System.IO.Compression;
using System.Text.Json;
using BfgsAdmm.Data;
using ICSharpCode.SharpZipLib.BZip2;

namespace BfgsAdmm.Regression.Cases;

/// <summary>The cases by name, each read once.</summary>
internal static class Catalogue
{
    public const string Fashion = "fashion", Paper = "paper-ijcnn1";

    // Cases that their one section poses itself.
    public const string Words = "words", Wide = "wide", TwoRows = "two-rows", LeastSquares = "least-squares",
        Groups = "groups", Singles = "singles", Policies = "policies";

    private static readonly Dictionary<string, Case> Loaded = [];
    private static readonly Dictionary<string, Rows> RowsByFile = [];

    /// <summary>The cases on shared data.</summary>
    public static string[] Seven { get; } = ["skin", "ijcnn1", "a9a", "w8a", "phishing", "mushrooms", "reuters"];

    public static string[] All { get; } = [.. Seven, Fashion];

    /// <summary>The large sparse cases on shared data.</summary>
    public static string[] Nine { get; } =
    [
        "reuters-lasso", "words-lasso-4", "words-lasso-5", "words-lasso-6", "pairs-lasso-5", "pairs-lasso-6",
        "reuters-ridge", "words-ridge", "pairs-ridge",
    ];

    /// <summary>The cases on click logs, which a program among the shared data writes.</summary>
    public static string[] Clicks { get; } = ["clicks-ridge", "clicks-lasso"];

    /// <summary>All that --cases takes.</summary>
    public static string[] Names { get; } =
        [.. All, .. Nine, .. Clicks, Paper, TwoRows, Words, Wide, LeastSquares, Groups, Singles, Policies];

    /// <summary>Those of the first eight with over half a million stored values.</summary>
    public static string[] Large { get; } = ["skin", "ijcnn1", "w8a", Fashion];

    public static Case Load(string name) =>
        Loaded.TryGetValue(name, out Case? known) ? known
        : Loaded[name] = name == Fashion
            ? new Case(name, FashionMnist.TestImages(), intercept: false, knownOptimum: null)
            : ReadShared(name);

    /// <summary>The case's file, decompressed into the artifacts if need be.</summary>
    public static string PlainFile(string name)
    {
        if (Reference(name).TryGetProperty("make_clicks", out JsonElement arguments))
        {
            return ClicksFile(arguments.GetString()!);
        }

        string path = FileOf(Reference(name));
        if (Path.GetExtension(path) is not (".bz2" or ".gz"))
        {
            return path;
        }

        string plain = Locations.Artifact(Path.GetFileNameWithoutExtension(path));
        if (!File.Exists(plain))
        {
            using (Stream packed = File.OpenRead(path), target = File.Create(plain + ".part"))
            using (Stream text = Path.GetExtension(path) == ".gz"
                ? new GZipStream(packed, CompressionMode.Decompress) : new BZip2InputStream(packed))
            {
                text.CopyTo(target);
            }

            File.Move(plain + ".part", plain, overwrite: true);
        }

        return plain;
    }

    private static JsonElement Reference(string name) =>
        JsonElement.Parse(File.ReadAllText(Locations.Shared(
            $"reference/{(Nine.Contains(name) ? "large" : Clicks.Contains(name) ? "clicks" : "optima")}.json")))
            .EnumerateArray().Single(each => each.GetProperty("name").ValueEquals(name));

    private static string ClicksFile(string arguments)
    {
        string program = Locations.Artifact("make_clicks");
        string file = Locations.Artifact($"clicks-{arguments.Replace(' ', '-')}.svm");
        if (!File.Exists(file))
        {
            ChildProcess.Run("cc", "-O2", Locations.Shared("data/make_clicks.c"), "-lm", "-o", program);
            File.WriteAllText(file + ".part", ChildProcess.Run(program, arguments.Split(' ')));
            File.Move(file + ".part", file);
        }

        return file;
    }

    private static string FileOf(JsonElement reference) =>
        Locations.Shared($"data/{reference.GetProperty("file").GetString()}");

    private static Case ReadShared(string name)
    {
        JsonElement reference = Reference(name);
        string file = PlainFile(name);
        Rows rows = RowsByFile.TryGetValue(file, out Rows? known) ? known : RowsByFile[file] = ReadRows(file);
        double l2 = reference.TryGetProperty("l2", out JsonElement given) ? given.GetDouble() : 0;
        var data = new LogisticData(rows, reference.GetProperty("l1").GetDouble(), l2);
        return new Case(name, data, intercept: false, reference.GetProperty("objective").GetDouble());
    }

    private static Rows ReadRows(string file)
    {
        Rows read = DataFile.Read(file).ToRows();
        double[] labels = read.Labels.ToArray();
        double positive = labels.Max();
        labels = Array.ConvertAll(labels, label => label == positive ? 1.0 : -1.0);
        return PlainArrays.Of(read.Store).ToRows(read.Features, labels);
    }
}
