using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>What a fit of a large float32 matrix holds beside it, from a file and as a lent array.</summary>
internal static class MemorySection
{
    public const string Name = "memory";

    private const int Count = 200_000, Features = 1000;
    private const double L2 = 1e-3;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(Name, "A float32 matrix", "Source", "Rounds", "ms", "Peak, MiB", "Over its size");
        findings.ForEach(plan.Among(Catalogue.Singles), _ =>
        {
            float[] table = Draw();
            FromFile(plan, table, findings);
            Lent(plan, table, findings);
        });
        findings.Notes.Add(
            $"{Count:N0} × {Features:N0} generated values, under a logistic ridge of {L2:0e0} at default settings. "
            + "From a `.npy` file, the time and the resident peak are of the whole Native AOT process. "
            + "For a lent array, they are of the solver alone, and the peak is what it allocates.");
        return findings;
    }

    // Row after row, each with its label last. Columns differ in scale by up to a factor of two.
    private static float[] Draw()
    {
        var random = new Random(1);
        float[] table = new float[Count * (Features + 1)];
        for (int row = 0; row < Count; row++)
        {
            Span<float> cells = table.AsSpan(row * (Features + 1), Features + 1);
            double score = 8 * (random.NextDouble() - 0.5);
            for (int j = 0; j < Features; j++)
            {
                cells[j] = (random.NextSingle() - 0.5f) * (1 + ((float)j / Features));
                score += cells[j] * Math.Cos(j) / 4;
            }

            cells[^1] = score > 0 ? 1 : 0;
        }

        return table;
    }

    private static void FromFile(Plan plan, float[] table, Findings findings)
    {
        string file = Locations.Artifact("singles.npy"), program = ProcessSection.BuildAot();
        using (FileStream stream = File.Create(file))
        {
            string header = $"{{'descr': '<f4', 'fortran_order': False, 'shape': ({Count}, {Features + 1}), }}";
            stream.Write([0x93, .. "NUMPY"u8, 1, 0, 118, 0, .. Encoding.ASCII.GetBytes(header.PadRight(117) + "\n")]);
            stream.Write(MemoryMarshal.AsBytes(table.AsSpan()));
        }

        string[][] flags = [[], ["--standardize"]];
        var outcomes = new (string Output, double Peak)[flags.Length];
        double[] best = Race.Best(3, 0, [.. flags.Select((extra, i) => plan.Ours(
            () =>
                outcomes[i] = ChildProcess.RunForPeak([program, "fit", file, "--l2", $"{L2}", "--json", .. extra])))]);
        File.Delete(file);
        for (int i = 0; i < flags.Length; i++)
        {
            int rounds = JsonElement.Parse(outcomes[i].Output).GetProperty("rounds").GetInt32();
            Report(findings, string.Join(' ', ["file", .. flags[i]]), rounds, best[i], outcomes[i].Peak, most: 1.3);
        }

        findings.Targets.Add(
            new Target("Time with --standardize over without", 1.2, best[1] / best[0], IsCeiling: true));
    }

    private static void Lent(Plan plan, float[] table, Findings findings)
    {
        double[] labels = new double[Count];
        for (int row = 0; row < Count; row++)
        {
            labels[row] = table[(row * (Features + 1)) + Features];
            Array.Copy(table, row * (Features + 1), table, row * Features, Features);
        }

        Rows rows = Rows.Dense(table.AsMemory(0, Count * Features), Features, labels).Lend();
        Footprint footprint = default;
        double seconds = plan.Ours(() => footprint = Footprint.Of(() =>
        {
            using var solver = new Solver(Problem.FromRows(rows, Loss.Logistic, new Penalty { L2 = L2 }));
            return solver.Solve();
        }))();
        Report(
            findings, "lent array", footprint.Result.Rounds, seconds,
            footprint.NativePeakBytes + footprint.ManagedBytes,
            most: 0.25);
    }

    private static void Report(Findings findings, string source, int rounds, double seconds, double peak, double most)
    {
        double share = peak / ((double)Count * Features * sizeof(float));
        findings.AddRow(source, $"{rounds}", Milliseconds(seconds), Number(peak / (1 << 20)), Times(share));
        findings.Targets.Add(new Target($"Peak over the float32 matrix, {source}", most, share, IsCeiling: true));
        findings.Record($"{Catalogue.Singles} {source}", "peak", Quantity.Bytes, peak);
    }
}
