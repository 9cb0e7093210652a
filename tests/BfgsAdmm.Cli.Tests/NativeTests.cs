using BfgsAdmm.Cli.Tests.Mpi;
using static BfgsAdmm.Cli.Tests.NativePrograms;

namespace BfgsAdmm.Cli.Tests;

/// <summary>
/// The C ABI as its hosts use it. The programs check their own answers, and exit with 0 only if they hold.
/// </summary>
public sealed class NativeTests(NativePrograms programs) : IClassFixture<NativePrograms>
{
    [SkippableTheory]
    [InlineData("features", "layouts")]
    [InlineData("features", "compact_and_lent_rows")]
    [InlineData("features", "shards")]
    [InlineData("features", "warm_solves_on_copied_rows")]
    [InlineData("features", "losses")]
    [InlineData("features", "penalties")]
    [InlineData("features", "baselines")]
    [InlineData("features", "graphs")]
    [InlineData("features", "neighbours_only")]
    [InlineData("features", "own_hessian")]
    [InlineData("features", "checkpoints")]
    [InlineData("features", "older_structs")]
    [InlineData("models", "standardizing")]
    [InlineData("models", "offsets_shares_and_balance")]
    [InlineData("models", "many_classes")]
    [InlineData("models", "paths")]
    [InlineData("models", "amounts_and_standard_errors")]
    [InlineData("errors", "null_pointers")]
    [InlineData("errors", "bad_values")]
    [InlineData("errors", "newer_and_uninitialised_structs")]
    [InlineData("errors", "stale_handles")]
    [InlineData("errors", "failing_callbacks")]
    [InlineData("errors", "threads_keep_their_own_errors")]
    public void ACaseHoldsAndTheLibraryPrintsNothing(string program, string name)
    {
        using var folder = new ScratchFolder();
        Outcome outcome = Run([programs.C($"tests/{program}.c"), name], ("CHECKPOINT", folder.PathOf("état")));
        Assert.True(outcome is (0, "", ""), $"exit code {outcome.ExitCode}\n{outcome.Output}\n{outcome.Error}");
    }

    [SkippableFact]
    public void TheCExampleIsAlsoCpp() =>
        Assert.Contains(
            "violation", Succeed([programs.Compile("c++", "examples/lasso_path.c", "-x", "c++", "-std=c++11")]),
            StringComparison.Ordinal);

    [SkippableFact]
    public void TheFortranExampleFindsItsOptimum() =>
        Assert.Matches("column-major: .*\nCSR: ", Succeed([programs.Fortran("examples/nonnegative.f90")]));

    [SkippableFact]
    public void FortranCrossValidatesManyClassesAndKeepsTheFeaturesThatMatter() =>
        Assert.Matches(@"features kept: 1 2( \d){0,2}\n", Succeed([programs.Fortran("examples/cross_validate.f90")]));

    [SkippableFact]
    public void FortranGetsTheStandardErrorOfARatioOfMeans() =>
        Assert.Matches(@"ratio 4\.000, .* 0\.408", Succeed([programs.Fortran("examples/standard_errors.f90")]));

    [SkippableFact]
    public void FortranReadsTheErrorText()
    {
        Outcome outcome = Run([programs.Fortran("examples/nonnegative.f90")], ("BFGS_ADMM_LEVEL", "abacus"));
        Assert.Equal(1, outcome.ExitCode);
        Assert.Matches(@"^error 9: BFGS_ADMM_LEVEL is 'abacus', .*\.\n$", outcome.Output);
    }

    [SkippableTheory]
    [InlineData(Mpirun.OpenMpi, 2)]
    [InlineData(Mpirun.OpenMpi, 4)]
    [InlineData(Mpirun.Mpich, 2)]
    [InlineData(Mpirun.Mpich, 4)]
    public void TheMpiExampleFindsItsOptimum(string mpi, int ranks) =>
        Assert.StartsWith($"{ranks} ranks: ", OnRanks(mpi, ranks, "examples/mpi_own_loss.c"), StringComparison.Ordinal);

    [SkippableTheory]
    [InlineData(Mpirun.OpenMpi)]
    [InlineData(Mpirun.Mpich)]
    public void FortranHandlesWorkAndOneRanksErrorReachesTheOther(string mpi) =>
        Assert.Empty(OnRanks(mpi, 2, "tests/ranks.c"));

    private string OnRanks(string mpi, int ranks, string source)
    {
        Outcome outcome = new Mpirun(mpi, ranks).Execute(programs.C(source, $"mpicc.{mpi}"));
        Assert.True(outcome.ExitCode == 0, outcome.Output + outcome.Error);
        return outcome.Output;
    }
}
