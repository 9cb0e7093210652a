using System.Text.Json;
using BfgsAdmm.Data;

namespace BfgsAdmm.Regression.Cases;

/// <summary>The cases by name, each read once.</summary>
internal static class Catalogue
{
    public const string Fashion = "fashion";

    private static readonly Dictionary<string, Case> Loaded = [];

    /// <summary>The cases on shared data.</summary>
    public static string[] Seven { get; } = ["skin", "ijcnn1", "a9a", "w8a", "phishing", "mushrooms", "reuters"];

    public static string[] All { get; } = [.. Seven, Fashion];

    /// <summary>Those with over half a million stored values.</summary>
    public static string[] Large { get; } = ["skin", "ijcnn1", "w8a", Fashion];

    public static Case Load(string name) =>
        Loaded.TryGetValue(name, out Case? known) ? known
        : Loaded[name] = name == Fashion ? new Case(name, FashionMnist.TestImages(), intercept: false, knownOptimum: null) : ReadShared(name);

    /// <summary>The case's file, decompressed into the artifacts if need be.</summary>
    public static string PlainFile(string name)
    {
        string path = FileOf(Reference(name));
        if (Path.GetExtension(path) != ".bz2")
        {
            return path;
        }

        string plain = Locations.Artifact(Path.GetFileNameWithoutExtension(path));
        if (!File.Exists(plain))
        {
            ICSharpCode.SharpZipLib.BZip2.BZip2.Decompress(File.OpenRead(path), File.Create(plain + ".part"), isStreamOwner: true);
            File.Move(plain + ".part", plain, overwrite: true);
        }

        return plain;
    }

    private static JsonElement Reference(string name) =>
        JsonElement.Parse(File.ReadAllText(Locations.Shared("reference/optima.json"))).EnumerateArray().Single(each => each.GetProperty("name").ValueEquals(name));

    private static string FileOf(JsonElement reference) => Locations.Shared($"data/{reference.GetProperty("file").GetString()}");

    private static Case ReadShared(string name)
    {
        JsonElement reference = Reference(name);
        Rows read = DataFile.Read(PlainFile(name)).ToRows();
        double[] labels = read.Labels.ToArray();
        double positive = labels.Max();
        labels = Array.ConvertAll(labels, label => label == positive ? 1.0 : -1.0);
        Rows rows = read.IsSparse ? Rows.Sparse(read.RowStarts, read.Columns, read.Values, read.Features, labels) : Rows.Dense(read.Values, read.Features, labels);
        return new Case(name, new LogisticData(rows, reference.GetProperty("l1").GetDouble()), intercept: false, reference.GetProperty("objective").GetDouble());
    }
}
