using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

/// <summary>
/// What this run's algebra goes through, by BFGS_ADMM_TEST_BLAS: managed, OpenBLAS, MKL, or unset for auto.
/// </summary>
internal static class TestBlas
{
    private const string Variable = "BFGS_ADMM_TEST_BLAS";

    private static readonly string? Wanted = Environment.GetEnvironmentVariable(Variable);

    /// <summary>Fails the calling test unless the library that the solver finds is the one wanted.</summary>
    public static BlasMode Mode => Wanted switch
    {
        null or "" => BlasMode.Auto,
        "managed" => BlasMode.Off,
        _ when BlasSearch.Default.Require().Name == Wanted => BlasMode.On,
        _ => throw new InvalidOperationException(
            $"{Variable} is {Wanted}, but the library is {BlasSearch.Default.Library}."),
    };

    public static DenseAlgebra Algebra => new(Mode);

    /// <summary>
    /// The library for a test that needs one. Without any the test is skipped, unless one was wanted.
    /// </summary>
    public static BlasLibrary Library()
    {
        Skip.If(Mode != BlasMode.On && BlasSearch.Default.Library is null, BlasSearch.Default.Failure);
        return BlasSearch.Default.Require();
    }
}
