using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using BfgsAdmm.Benchmarks;

switch (args)
{
    case ["plain-blas", .. string[] orders]:
        return PlainBlasComparison.Run(Array.ConvertAll(orders, int.Parse));
    case ["crossovers", .. string[] orders]:
        return CrossoverSweep.Run(Array.ConvertAll(orders, int.Parse));
}

// In process, because building a project for each benchmark takes longer than measuring it.
Job job =
    Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithWarmupCount(3).WithIterationCount(12).AsDefault();
IConfig config = DefaultConfig.Instance
    .AddJob(job)
    .WithArtifactsPath(Path.Combine("artifacts", "benchmarks"))
    .WithSummaryStyle(SummaryStyle.Default.WithRatioStyle(BenchmarkDotNet.Columns.RatioStyle.Trend));
IEnumerable<Summary> summaries =
    BenchmarkSwitcher.FromAssembly(typeof(Program).Assembly).Run(args.Length == 0 ? ["--filter", "*"] : args, config);
return summaries.Any(summary => summary.HasCriticalValidationErrors || summary.Reports.Any(report => !report.Success))
    ? 1
    : 0;
