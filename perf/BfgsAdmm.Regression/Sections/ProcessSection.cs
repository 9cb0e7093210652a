using System.Numerics.Tensors;
using System.Runtime.Intrinsics.X86;
using System.Text.Json;
using BfgsAdmm.Regression.Peers;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>The whole fit command, start-up and parsing included, against liblinear-train.</summary>
internal static class ProcessSection
{
    public const string Name = "process", Project = "src/BfgsAdmm.Cli";

    private const double MostBuildDifference = 1e-9;

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "The whole process on ijcnn1", "Build", "2 threads, ms", "1 thread, ms", "liblinear-train, ms",
            "Speed, 2", "Speed, 1");
        findings.ForEach(
            plan.Among("ijcnn1"), name => Compare(plan, Catalogue.Load(name), Catalogue.PlainFile(name), findings));
        return findings;
    }

    private static void Compare(Plan plan, Case problem, string file, Findings findings)
    {
        string Solve(string program, int threads) =>
            ChildProcess.Run(program, ["fit", file, .. problem.Data.Flags, "--threads", $"{threads}", "--json"]);
        TunedPeer peer = LiblinearCommand.Tuned(problem, file, Liblinear.LassoLogistic);

        // Built here, so that neither can be stale.
        string aot = BuildAot(), jit = Build("tool", "publish", "--use-current-runtime");
        Fit aotFit = ReadJson(Solve(aot, 2)), jitFit = ReadJson(Solve(jit, 2));
        problem.RequireAccurate(aotFit);
        double difference = TensorPrimitives.Distance<double>(aotFit.Coefficients, jitFit.Coefficients)
            / TensorPrimitives.Norm<double>(jitFit.Coefficients);
        if (!(difference <= MostBuildDifference))
        {
            throw new NotMeasuredException($"the coefficients of the two builds differ by {difference:0.0e0}");
        }

        Func<double> Ours(string program, int threads) => plan.Ours(() => Solve(program, threads));
        double[] best = Race.Best(5, 2, Ours(aot, 2), Ours(aot, 1), Ours(jit, 2), Ours(jit, 1), peer.Seconds);
        double theirs = best[^1];
        foreach ((string build, double two, double one) in new[]
        {
            ("Native AOT", best[0], best[1]), ("precompiled", best[2], best[3]),
        })
        {
            findings.AddRow(build, Milliseconds(two), Milliseconds(one), Milliseconds(theirs), Times(theirs / two),
                Times(theirs / one));
            findings.Record(
                $"{problem.Name} {build}", "one thread over liblinear-train", Quantity.TimeRatio, one / theirs);
        }

        findings.Targets.Add(
            new Target("Whole process over liblinear-train, Native AOT", 3, theirs / best[0], theirs / best[1]));
        findings.Notes.Add(
            $"liblinear-train runs at tolerance {peer.Attempt.Tolerance:0e0}. The two builds' coefficients "
            + (difference == 0 ? "are identical." : $"differ by {difference:0e0} of their length."));
    }

    /// <summary>The archive's command, with the part for this processor alone.</summary>
    public static string BuildAot()
    {
        string folder = Locations.Artifact("native");
        string level = Avx512F.IsSupported ? "x86-64-v4" : Avx2.IsSupported ? "x86-64-v3" : "baseline";
        ChildProcess.Run(Path.Combine(Locations.Root, "native", "build"), "--out", folder, level);
        return Path.Combine(folder, "bfgs-admm");
    }

    public static string Build(string name, params string[] verb)
    {
        string folder = Locations.Artifact(name);

        // Each kind of build has its own intermediate files, so that an unchanged one is not done again.
        string[] quick = ["--artifacts-path", Locations.Artifact($"{name}-build"), "-p:RunAnalyzers=false"];
        ChildProcess.Run(
            "dotnet", [.. verb, Project, "-c", "Release", "-o", folder, "--disable-build-servers", .. quick]);
        return Path.Combine(folder, "bfgs-admm");
    }

    public static Fit ReadJson(string output) => new(
        [.. JsonElement.Parse(output).GetProperty("coefficients").EnumerateArray().Select(value => value.GetDouble())]);
}
