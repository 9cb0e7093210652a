using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed class BlasChoiceTests
{
    private const string Missing = "libno-such-blas.so";
    private const int Huge = 100_000;

    // Every library wins somewhere against scalar kernels.
    private const int ScalarWidth = 1;

    private static readonly DenseOperation[] Operations = Enum.GetValues<DenseOperation>();

    [Fact]
    public void OnNamesEverythingThatItLookedFor()
    {
        var search = new BlasSearch(null, [Missing, "libnor-this.so"]);
        Assert.Contains($"{Missing}, libnor-this.so",
            Assert.Throws<BadInputException>(() => new DenseAlgebra(BlasMode.On, search, Simd.Width)).Message,
            StringComparison.Ordinal);
    }

    [Fact]
    public void OffLoadsNothing()
    {
        var search = new BlasSearch(null, BlasSearch.UsualNames);
        Assert.All(Operations,
            operation => Assert.Null(new DenseAlgebra(BlasMode.Off, search, ScalarWidth).LibraryFor(operation, Huge)));
        Assert.False(search.HasRun);
    }

    [Fact]
    public void WithoutMklAutoLooksOnlyWhereOpenBlasCouldWin() => Assert.All(Operations, operation =>
    {
        var search = new BlasSearch(null, [Missing]);
        var algebra = new DenseAlgebra(BlasMode.Auto, search, ScalarWidth);
        int smallest = Crossovers.OfOpenBlas(operation, ScalarWidth);

        Assert.Null(algebra.LibraryFor(operation, smallest - 1));
        Assert.False(search.HasRun);
        Assert.Null(algebra.LibraryFor(operation, smallest));
        Assert.True(search.HasRun);
    });

    [Theory]
    [InlineData(4)]
    [InlineData(8)]
    public void AFullMklTakesLargeGramMatricesAndFactorisations(int width) => Assert.All(
        Operations.Where(operation => operation != DenseOperation.Curvature),
        operation => Assert.InRange(Crossovers.Of(operation, BlasKind.Mkl, width), 128, 1024));

    [SkippableFact]
    public void AutoSwitchesAtTheLibrarysOwnCrossover()
    {
        BlasLibrary library = TestBlas.Library();
        foreach (int width in new[] { 1, 2, 4, 8 })
        {
            var algebra = new DenseAlgebra(BlasMode.Auto, BlasSearch.Default, width);
            foreach (DenseOperation operation in Operations)
            {
                int crossover = Math.Min(Crossovers.Of(operation, library.Kind, width), Huge + 1);
                Assert.Null(algebra.LibraryFor(operation, crossover - 1));
                Assert.Same(crossover <= Huge ? library : null, algebra.LibraryFor(operation, crossover));
            }
        }
    }

    [SkippableFact]
    public void TheSearchTakesTheFirstNameThatLoads()
    {
        string file = TestBlas.Library().File;
        Assert.Equal(file, new BlasSearch(null, [Missing, file]).Require().File);
    }

    [SkippableFact]
    public void ANamedLibraryThatFailsIsNeverReplaced()
    {
        var algebra = new DenseAlgebra(BlasMode.Auto, new BlasSearch(Missing, [TestBlas.Library().File]), ScalarWidth);
        string message = Assert.Throws<BadInputException>(() => algebra.LibraryFor(DenseOperation.Gram, Huge)).Message;
        Assert.StartsWith(
            $"BFGS_ADMM_BLAS names '{Missing}', which cannot be loaded", message, StringComparison.Ordinal);
    }

    [Fact]
    public void ALibraryThatIsNoBlasIsRefusedByWhatItLacks()
    {
        string other =
            OperatingSystem.IsWindows() ? "kernel32.dll" : OperatingSystem.IsMacOS() ? "libz.dylib" : "libm.so.6";
        Assert.Contains("lacks dgemm_, dpotrf_, dpotri_", new BlasSearch(other, []).Failure, StringComparison.Ordinal);
        Assert.Contains(
            $"{other} (which lacks dgemm_", new BlasSearch(null, [other]).Failure, StringComparison.Ordinal);
    }

    // The two round differently, so equal bits would mean that the setting had not reached the kernels.
    [SkippableTheory]
    [InlineData(Method.Auto)]
    [InlineData(Method.Paper)]
    public void ASolveOnBlasDiffersFromAManagedOneByRoundingAlone(Method method)
    {
        TestBlas.Library();
        double[] Point(BlasMode mode) =>
            Fits.Solve(
                Fits.Logistic(),
                Fits.Settings(method) with { Blas = mode, Tolerance = 0, MaxRounds = method == Method.Auto ? 3 : 30 })
                .Point();
        (double[] managed, double[] native) = (Point(BlasMode.Off), Point(BlasMode.On));

        Close.Equal(managed, native, 1e-10, "The point");
        Assert.NotEqual(managed, native);
    }
}
