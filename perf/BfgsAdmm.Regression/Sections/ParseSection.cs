using System.Globalization;
using BfgsAdmm.Data;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>Warm reads of uncompressed LIBSVM files, against splitting lines and calling double.Parse.</summary>
internal static class ParseSection
{
    public const string Name = "parse";

    private const int Copies = 5;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "Reading LIBSVM text", "File", "MB", "2 threads, MB/s", "1 thread, MB/s", "Split and parse, MB/s");
        findings.ForEach(plan.Among("ijcnn1", "a9a", "w8a", "phishing", "mushrooms", "reuters"),
            name => Compare(plan, name, Catalogue.PlainFile(name), findings));
        findings.ForEach(plan.Among("ijcnn1"), name =>
        {
            string path = Locations.Artifact($"{name}-repeated");
            File.WriteAllText(
                path, string.Concat(Enumerable.Repeat(File.ReadAllText(Catalogue.PlainFile(name)), Copies)));
            Compare(plan, $"{name} {Copies} times", path, findings);
            File.Delete(path);
        });
        findings.Notes.Add("The reader uses more threads only on large files, hence the repeated one.");
        return findings;
    }

    private static void Compare(Plan plan, string subject, string path, Findings findings)
    {
        double megabytes = new FileInfo(path).Length / 1e6, expected = 0;
        Func<double> Ours(int threads) => () =>
        {
            // Otherwise a try may pay for the garbage of the one before.
            GC.Collect();
            return plan.Ours(() => DataFile.Read(path, new ReadOptions { Threads = threads }))();
        };
        double[] best = Race.Best(5, 0.5, Ours(1), Ours(2), () => Race.Seconds(() => expected = SumPlainly(path)));

        double sum = PlainArrays.Of(DataFile.Read(path, new ReadOptions { Threads = 2 }).Store).Values.Sum();
        if (!(Math.Abs(sum - expected) <= 1e-9 * Math.Abs(expected)))
        {
            throw new NotMeasuredException($"the values read add up to {sum}, not {expected}");
        }

        findings.AddRow(subject, Number(megabytes), Number(megabytes / best[1]), Number(megabytes / best[0]),
            Number(megabytes / best[2]));
        findings.Targets.Add(
            new Target($"MB/s of LIBSVM text, {subject}", 200, megabytes / best[1], megabytes / best[0]));
        findings.Record(subject, "one thread over plain parsing", Quantity.TimeRatio, best[0] / best[2]);
    }

    private static double SumPlainly(string path)
    {
        double sum = 0;
        foreach (string line in File.ReadLines(path))
        {
            foreach (string pair in line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Skip(1))
            {
                sum += double.Parse(pair.AsSpan(pair.IndexOf(':') + 1), CultureInfo.InvariantCulture);
            }
        }

        return sum;
    }
}
