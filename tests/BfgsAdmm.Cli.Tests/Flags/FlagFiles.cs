using System.Collections.Concurrent;
using System.Text;
using System.Text.RegularExpressions;
using BfgsAdmm.Cli.Tests.Mpi;

namespace BfgsAdmm.Cli.Tests.Flags;

/// <summary>Small generated inputs for the flag cases, and the runs on them. Each distinct run is made once.</summary>
public sealed partial class FlagFiles : IDisposable
{
    private static readonly string[] QuickComparison =
        ["--agents 3", "--graph ring", "--max-rounds 12", "--trials 1", "--out @compare"];

    private readonly ScratchFolder folder = new();
    private readonly ConcurrentDictionary<string, Outcome> runs = [];

    public FlagFiles()
    {
        var random = new Random(1);
        int[][] rows = [.. Enumerable.Range(0, 60).Select(_ => Row(random))];
        string Lines(Func<int[], string> line) => string.Concat(rows.Select(row => line(row) + "\n"));
        string body = Lines(row => string.Join(',', row)), plain = "a,b,w,y\n" + body;
        folder.Write("plain.csv", plain);
        folder.Write("gaps.csv", plain + "1,,2,0\n");
        folder.Write("colons.txt", plain.Replace(',', ':'));
        folder.Write(
            "counted.csv", "0,1,2,no\n" + Lines(row => $"{row[0]},{row[1]},{row[2]},{(row[3] == 1 ? "yes" : "no")}"));
        folder.Write("doubtful.csv", "a;b;w;y\n" + Lines(row => $"{row[0]};{row[1] + 5}.125;{row[2]};{row[3]}"));
        folder.Write("times.txt", Lines(row => $"9:10 9:20 9:30 9:40 {string.Join(' ', row)}"));
        folder.Write("plain.svm", Lines(row => $"{row[3]} 1:{row[0]} 2:{row[1]}"));
        folder.Write("shares.csv", "a,b,y\n" + Lines(row => $"{row[0]},{row[1]},0.{2 + (5 * row[3])}"));
        folder.Write("labels.txt", Lines(row => $"{row[3]}"));
        byte[] header = Encoding.ASCII.GetBytes("{'descr': '|i1', 'fortran_order': False, 'shape': (60, 3), }\n");
        byte[] cells = [.. rows.SelectMany(row => row[..3], (_, cell) => (byte)cell)];
        File.WriteAllBytes(
            folder.PathOf("plain.npy"), [0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. header, .. cells]);
        folder.Write("values.txt", "a 0\n");
        folder.Write("groups.txt", "a first\nb first\n");
        File.WriteAllBytes(
            folder.PathOf("cyrillic.csv"),
            [0xE4, 0xE0, .. Encoding.ASCII.GetBytes(",a,b,w,y\n" + Lines(row => $"7,{string.Join(',', row)}"))]);
        Tool.Fit(folder.PathOf("plain.csv"), "--out", folder.PathOf("model.json"));
        Tool.Fit(folder.PathOf("plain.csv"), "--offset", "a", "--exposure", "w", "--out", folder.PathOf("offset.json"));
    }

    public void Dispose() => folder.Dispose();

    /// <summary>The outcome without its timings. Its output ends with the files that the run wrote.</summary>
    internal Outcome Run(string command, string arguments)
    {
        IEnumerable<string> defaults = command switch
        {
            "compare" => QuickComparison.Where(flag => !arguments.Split(' ').Contains(flag.Split(' ')[0])),
            "predict" when !arguments.Contains(".json", StringComparison.Ordinal) => ["@model.json"],
            _ => [],
        };
        return runs.GetOrAdd(string.Join(' ', [command, .. defaults, arguments]), Launch);
    }

    private static int[] Row(Random random)
    {
        (int a, int b) = (random.Next(2), random.Next(-4, 5));
        return [a, b, random.Next(1, 4), (3 * a) - b + random.Next(-7, 6) > 0 ? 1 : 0];
    }

    // In fit's summary, in JSON, and in compare's table and CSV.
    [GeneratedRegex(@"^time .*$|seconds"":[^,}]*| +\d+\.\d\d(?= +\d)|,[^,\n]*(?=,\d+,\d+$)", RegexOptions.Multiline)]
    private static partial Regex Timings();

    private Outcome Launch(string line)
    {
        using var outputs = new ScratchFolder();
        string Resolve(string word) => word is not ['@', .. string name] ? word
            : File.Exists(folder.PathOf(name)) ? folder.PathOf(name)
            : outputs.PathOf(name);
        object[] words = [.. line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(Resolve)];
        Outcome outcome = words.Contains("--mpi")
            ? new Mpirun(Mpirun.OpenMpi, 2).Execute([.. Tool.Launch, .. words])
            : Tool.Run(words);
        IEnumerable<string> written = Directory.GetFiles(outputs.Root).Order()
            .Select(
                path =>
                    Path.GetFileName(path) +
                        (path.EndsWith(".csv", StringComparison.Ordinal) ? File.ReadAllText(path) : ""));
        return outcome with { Output = Timings().Replace(outcome.Output + string.Join('\n', written), "") };
    }
}
