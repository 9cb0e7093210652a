using System.Globalization;
using System.Text.Json;
using BfgsAdmm.Cli.Tests.Mpi;
using static BfgsAdmm.Cli.Tests.NativePrograms;

namespace BfgsAdmm.Cli.Tests;

/// <summary>The solver among what a host program or a job has set up. The C programs check their own answers.</summary>
public sealed class GuestTests(NativePrograms programs) : IClassFixture<NativePrograms>
{
    private static readonly (string, string)[] Binding = [("OMP_PROC_BIND", "true"), ("OMP_PLACES", "threads")];

    private string Guest =>
        programs.Compile("cc", "tests/guest.c", "-std=c99", "-pthread", "-fopenmp", "-frounding-math");

    [SkippableTheory]
    [InlineData("traps_and_rounding_do_not_reach_the_solver")]
    [InlineData("callbacks_have_the_hosts_modes_on_every_thread")]
    [InlineData("the_host_keeps_most_of_a_limited_address_space")]
    public void AHostKeepsWhatItHad(string name) => Assert.Empty(Succeed([Guest, name]));

    [SkippableTheory]
    [InlineData("folds_of_many_rows")]
    [InlineData("agents_with_many_rows")]
    [InlineData("nothing_for_each_row_is_in_the_heap")]
    [InlineData("a_full_heap_is_an_error")]
    [InlineData("every_limit_gives_a_fit_or_an_error")]
    [InlineData("no_room_to_start_is_an_error")]
    public void ShortMemoryNeverEndsTheHost(string name) => Assert.Empty(Succeed([programs.C("tests/memory.c"), name]));

    [SkippableTheory]
    [InlineData("after_a_threaded_solve")]
    [InlineData("a_solver_serves_parent_child_and_grandchild")]
    [InlineData("while_another_thread_solves")]
    [InlineData("from_a_callback")]
    public void AForkedChildSolves(string name) => Assert.Empty(Succeed([programs.C("tests/forks.c"), name]));

    [SkippableTheory]
    [InlineData("the_caller_stays_unbound_until_its_own_region")]
    [InlineData("workers_leave_the_core_of_a_bound_caller")]
    public void LlvmsOpenMpBindsOnlyWhenTheHostUsesIt(string name)
    {
        Skip.If(Environment.ProcessorCount < 2, "needs two processors");
        Skip.IfNot(File.Exists(Succeed([Installed("clang"), "-print-file-name=include/omp.h"]).Trim()), "needs libomp");
        string guest = programs.Compile("clang", "tests/guest.c", "-std=c99", "-pthread", "-fopenmp=libomp");
        Assert.Empty(Succeed([guest, name], ("KMP_AFFINITY", "granularity=fine,compact")));
    }

    [SkippableFact]
    public void WorkersLeaveTheCoreThatOpenMpBoundTheHostTo()
    {
        Skip.If(Environment.ProcessorCount < 2, "needs two processors");
        Assert.Empty(Succeed([Guest, "default_workers_get_the_jobs_processors"], Binding));
    }

    [SkippableFact]
    public void WorkersStayWithinTheLaunchersBinding() => Assert.Empty(Succeed(
        [Installed("taskset"), "-c", Thread.GetCurrentProcessorId(), Guest,
            "workers_stay_within_the_launchers_binding"], Binding));

    [SkippableTheory]
    [InlineData(Mpirun.OpenMpi, "funneled")]
    [InlineData(Mpirun.Mpich, "funneled")]
    [InlineData(Mpirun.Mpich, "serialized")]
    public void ASecondThreadNeedsMpisLeave(string mpi, string level)
    {
        Outcome outcome = new Mpirun(mpi, 2).Execute(programs.C("tests/thread_level.c", $"mpicc.{mpi}"), level);
        Assert.True(outcome.ExitCode == 0, outcome.Output + outcome.Error);
    }

    [SkippableTheory]
    [InlineData(1, false)]
    [InlineData(-1, true)]
    public void OnlyAnMpiWithTheStandardAbiIsRefused(int major, bool isUsed)
    {
        using var folder = new ScratchFolder();
        string library = Mock(folder, "mpi_abi.c", "libmpi_mock.so", "libmpich.so.12",
            $"-DMAJOR={major.ToString(CultureInfo.InvariantCulture)}");
        JsonElement mpi = Run([.. Tool.Launch, "info", "--json"], ("BFGS_ADMM_MPI", library),
            ("UCX_TLS", "self,sm")).Json.GetProperty("mpi");

        Assert.Equal(isUsed, mpi.GetProperty("found").GetBoolean());
        Assert.Equal(!isUsed, mpi.Text("error")?.Contains("standard ABI of MPI 5", StringComparison.Ordinal) ?? false);
    }

    // MPICH 4.3 has no function that tells. Its library may be named, or reached through another.
    [SkippableTheory]
    [InlineData("libmpi_abi.so.0")]
    [InlineData("libmpi.so")]
    public void TheStandardAbiIsKnownByItsFileToo(string name)
    {
        using var folder = new ScratchFolder();
        string real = Succeed([Installed("cc"), "-print-file-name=libmpich.so.12"]).Trim();
        Skip.IfNot(File.Exists(real), "needs libmpich.so.12");
        File.Copy(real, folder.PathOf("libmpi_abi.so.0"));
        File.CreateSymbolicLink(folder.PathOf("libmpi.so"), "libmpi_abi.so.0");
        Outcome outcome =
            Run([.. Tool.Launch, "info", "--json"], ("BFGS_ADMM_MPI", folder.PathOf(name)), ("UCX_TLS", "self,sm"));

        string? error = outcome.Json.GetProperty("mpi").Text("error");
        Assert.Contains("standard ABI of MPI 5", error, StringComparison.Ordinal);
    }

    [SkippableTheory]
    [InlineData("libmkl_rt.so.1", "libopenblas.so.0")]
    [InlineData("libmkl_rt.so.3", "libopenblas64.so.0")]
    public void AFullMklOfAnyVersionAndIntegerSizeIsFoundAndUsed(string name, string routines)
    {
        using var folder = new ScratchFolder();
        Mock(folder, "mkl.c", name, routines);
        JsonElement With(params object[] arguments) =>
            Run([.. Tool.Launch, .. arguments, "--json"], ("LD_LIBRARY_PATH", folder.Root),
                ("BFGS_ADMM_BLAS", "")).Json;
        JsonElement info = With("info"), orders = info.GetProperty("blas_from_order");

        Assert.Equal("2026.0", info.GetProperty("blas").Text("version"));
        Assert.True(orders.Number("gram") <= 512 && orders.Number("cholesky") <= 512);
        Assert.Equal(
            Tool.Fit(Tool.Sample, "--l1", 0.01).Number("objective"),
            With("fit", Tool.Sample, "--l1", 0.01, "--graph", "ring", "--blas", "on").Number("objective"), 1e-9);
    }

    // The shell is task 0. A command that srun starts itself is a task, and exec keeps that process's number.
    [SkippableTheory]
    [InlineData("SLURM_PROCID=0 SLURM_TASK_PID=1", 0)]
    [InlineData("SLURM_PROCID=0 SLURM_TASK_PID=1 PMI_SIZE=4 PMI_RANK=0", 0)]
    [InlineData("SLURM_PROCID=0 SLURM_TASK_PID=$$", 2)]
    [InlineData("SLURM_PROCID=1 SLURM_TASK_PID=1", 2)]
    [InlineData("SLURM_PROCID=0 SLURM_TASK_PID=1 PMI_SIZE=4 PMI_RANK=0 MPI_LOCALNRANKS=4", 2)]
    public void ACommandTypedIntoSlurmsShellIsNoLaunch(string variables, int exitCode)
    {
        string script = $"export SLURM_PTY_PORT=4000 SLURM_STEP_NUM_TASKS=4 {variables}; exec \"$@\"";
        Outcome outcome = Run([Installed("sh"), "-c", script, "sh", .. Tool.Launch, "fit", Tool.Sample]);
        Assert.Equal((exitCode, exitCode == 2),
            (outcome.ExitCode, outcome.Error.Contains("launcher", StringComparison.Ordinal)));
    }

    /// <summary>Builds a library that adds a few functions to a real one.</summary>
    private static string Mock(ScratchFolder folder, string source, string name, string real, params string[] options)
    {
        Skip.If(Succeed([Installed("cc"), $"-print-file-name={real}"]).Trim() == real, $"needs {real}");
        Succeed(
        [
            Installed("cc"), "-shared", "-fPIC", .. options, Source($"tests/mocks/{source}"), "-o", folder.PathOf(name),
            "-Wl,--no-as-needed", $"-l:{real}",
        ]);
        return folder.PathOf(name);
    }
}
