using BfgsAdmm.Data;
using BfgsAdmm.Regression.Peers;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>
/// The whole ahead-of-time process at its default settings on large problems, against liblinear-train.
/// </summary>
internal static class ColdSection
{
    public const string Name = "cold";

    private const double MostMiB = 450, Mebibyte = 1 << 20;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "The whole process on large problems", "Case", "Ours, ms", "liblinear-train, ms", "Speed",
            "Our peak, MiB", "Its peak, MiB");
        var program = new Lazy<string>(ProcessSection.BuildAot);
        Dictionary<string, (double Speed, double Peak)> all = [];
        findings.ForEach(plan.Among(Catalogue.Nine),
            name => all[name] = Compare(plan, program.Value, Catalogue.Load(name), findings));
        if (all.Count > 0)
        {
            findings.Targets.Add(
                new Target($"Whole process over liblinear-train, least of {all.Count} large", 1,
                    all.Values.Min(each => each.Speed)));
        }

        findings.Targets.AddRange(all.Keys.Where(name => name.StartsWith("pairs-", StringComparison.Ordinal)).Select(
            name => new Target(
                $"Peak over liblinear-train's, {name}", Catalogue.Load(name).Data.L1 > 0 ? 1 : 1.3, all[name].Peak,
                IsCeiling: true)));

        findings.ForEach(plan.Among(Catalogue.TwoRows), name => FitTwoRows(program.Value, findings));
        findings.Notes.Add(
            "Both read an uncompressed file and write a model. Ours has its default tolerance and threads. "
            + "A peak is resident memory.");
        findings.Notes.Add(
            $"{Catalogue.TwoRows} has two rows and the index 16,000,000. "
            + "It is fitted with `--l1 0.01`, and no model is written.");
        return findings;
    }

    private static (double, double) Compare(Plan plan, string program, Case problem, Findings findings)
    {
        string file = Catalogue.PlainFile(problem.Name), model = Locations.Artifact("model.json");
        int[] solvers = Liblinear.SolversFor(problem.Data);
        double[] peaks = new double[1 + solvers.Length];
        string[] fit = [program, "fit", file, .. problem.Data.Flags, "--out", model];
        Func<double> ours = plan.Ours(() => PeakOf(fit), peak =>
        {
            peaks[0] = Math.Max(peaks[0], peak);
            problem.RequireAccurate(new Fit(Model.Load(model).Coefficients.ToArray()));
        });
        TunedPeer Theirs(int solver, int place) => new(Liblinear.KeyOf(problem, solver), problem, tolerance =>
        {
            double seconds = Race.Seconds(
                () => peaks[1 + place] = PeakOf(LiblinearCommand.Line(problem.Data, file, solver, tolerance)));
            return (LiblinearCommand.ReadModel(), seconds);
        });

        double[] best = Race.Best(1, 2, [ours, .. solvers.Select(Theirs).Select(peer => (Func<double>)peer.Seconds)]);
        int winner = Array.IndexOf(best, best[1..].Min(), 1);
        findings.AddRow(
            problem.Name, Milliseconds(best[0]), Milliseconds(best[winner]), Times(best[winner] / best[0]),
            Number(peaks[0] / Mebibyte), Number(peaks[winner] / Mebibyte));
        findings.Record(problem.Name, "over liblinear-train", Quantity.TimeRatio, best[0] / best[winner]);
        findings.Record(problem.Name, "peak", Quantity.Bytes, peaks[0]);
        return (best[winner] / best[0], peaks[0] / peaks[winner]);
    }

    private static void FitTwoRows(string program, Findings findings)
    {
        string file = Locations.Artifact("two-rows.svm");
        File.WriteAllText(file, "1 1:1 16000000:1\n-1 2:1\n");
        double peak = 0, seconds = Race.Seconds(() => peak = PeakOf([program, "fit", file, "--l1", "0.01"]));
        findings.AddRow(Catalogue.TwoRows, Milliseconds(seconds), "", "", Number(peak / Mebibyte), "");
        findings.Record(Catalogue.TwoRows, "peak", Quantity.Bytes, peak);
        findings.Targets.Add(
            new Target("Peak MiB on two rows with index 16,000,000", MostMiB, peak / Mebibyte, IsCeiling: true));
    }

    private static double PeakOf(string[] command) => ChildProcess.RunForPeak(command).Peak;
}
