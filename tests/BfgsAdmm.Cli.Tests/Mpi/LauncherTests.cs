using static BfgsAdmm.Cli.Tests.Mpi.Mpirun;

namespace BfgsAdmm.Cli.Tests.Mpi;

public sealed class LauncherTests
{
    private static readonly object[] Fit = [.. Tool.Launch, "fit", Tool.Sample];

    [SkippableTheory]
    [InlineData(OpenMpi)]
    [InlineData(Mpich)]
    public void ALaunchWithoutTheFlagIsRefused(string mpi) =>
        new Mpirun(mpi, 2).Execute(Fit).AssertRefused("--mpi", "--independent");

    [Theory]
    [InlineData("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0", "", 2)]
    [InlineData("PMIX_RANK=1", "", 2)]
    [InlineData("SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0", "--independent", 0)]
    [InlineData("SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0", "", 0)]
    [InlineData("SLURM_JOB_ID=7 SLURM_NTASKS=4 SLURM_PROCID=0", "", 0)]
    public void OnlyAStepOfSeveralTasksCountsAsALaunch(string variables, string flag, int exitCode)
    {
        (string, string)[] environment =
            [.. variables.Split(' ').Select(variable => variable.Split('=')).Select(pair => (pair[0], pair[1]))];
        Outcome outcome = Tool.Execute(
            [.. Fit, .. flag.Split(' ', StringSplitOptions.RemoveEmptyEntries)], limitSeconds: LimitSeconds,
            environment: environment);
        Assert.Equal((exitCode, exitCode == 2),
            (outcome.ExitCode, outcome.Error.Contains("launcher", StringComparison.Ordinal)));
    }

    [SkippableFact]
    public void ALibraryThatDoesNotMatchTheLauncherIsRefused()
    {
        string library =
            new Mpirun(Mpich, 1).Execute([.. Tool.Launch, "info", "--json"]).Json.GetProperty("mpi").Text("file")!;
        new Mpirun(OpenMpi, 2).FitWith($"export BFGS_ADMM_MPI={library}", Tool.Sample)
            .AssertRefused("MPICH", "does not match the launcher");
    }

    [SkippableFact]
    public void ANamedLibraryThatIsMissingIsRefused()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "needs Linux");
        Tool.Execute([.. Fit, "--mpi"], limitSeconds: LimitSeconds, environment: ("BFGS_ADMM_MPI", "libabsent.so"))
            .AssertRefused("BFGS_ADMM_MPI", "libabsent.so");
    }
}
