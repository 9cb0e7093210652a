using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

/// <summary>Factorisations that are large enough to be shared among threads.</summary>
public sealed unsafe class TiledCholeskyTests
{
    private readonly Random random = new(1);

    public static TheoryData<string, int> Cases => new()
    {
        { "managed", PackedCholesky.LeastOrder },
        { "managed", PackedCholesky.LeastOrder + 1 },
        { "managed", 533 },
        { "library", BlasCholesky.LeastOrder },
        { "library", BlasCholesky.LeastOrder + 21 },
        { "without dsyrk", BlasCholesky.LeastOrder + 1 },
        { "64-bit integers", BlasCholesky.LeastOrder + 5 },
    };

    [SkippableTheory]
    [MemberData(nameof(Cases))]
    public void AnyTeamGivesTheSameRightFactorAndInverse(string path, int order)
    {
        DenseAlgebra algebra = AlgebraOf(path);
        double[][] a = random.PositiveDefinite(order);
        double[] x = random.Values(order), b = Loops.Multiply(a, x);
        (double[][] Factor, double[][] Inverse) With(WorkerTeam? team)
        {
            using var arena = new Arena();
            SquareView u = arena.Square(a);
            Assert.True(algebra.Factor(u, team));
            double[][] factor = Entries(order, (i, j) => i <= j ? u[i, j] : 0);
            algebra.InvertNegated(u, team);
            return (factor, Entries(order, (i, j) => -u[Math.Max(i, j), Math.Min(i, j)]));
        }

        (double[][] factor, double[][] inverse) = With(null);
        Close.Equal(
            b, Loops.Multiply(Entries(order, (i, j) => factor[j][i]), Loops.Multiply(factor, x)), 1e-13, "UᵀUx");
        Close.Equal(x, Loops.Multiply(inverse, b), 1e-13, "The inverse");
        using var three = new WorkerTeam(3);
        (double[][] sharedFactor, double[][] sharedInverse) = With(three);
        Assert.True(factor.Zip(sharedFactor).All(rows => rows.First.SequenceEqual(rows.Second)));
        Assert.True(inverse.Zip(sharedInverse).All(rows => rows.First.SequenceEqual(rows.Second)));
    }

    [SkippableTheory]
    [InlineData("managed", PackedCholesky.LeastOrder + 1)]
    [InlineData("library", BlasCholesky.LeastOrder + 1)]
    public void ABadPivotInAnyTileIsRefused(string path, int order)
    {
        using var team = new WorkerTeam(2);
        double[][] a = random.PositiveDefinite(order);
        foreach ((int at, double pivot) in new[] { (3, -1), (order / 2, double.NaN), (order - 1, 0) })
        {
            using var arena = new Arena();
            SquareView u = arena.Square(a);
            u[at, at] = pivot;
            Assert.False(AlgebraOf(path).Factor(u, team));
        }
    }

    [Fact]
    public void ASecondFactorisationAllocatesNothing()
    {
        using var arena = new Arena();
        using var team = new WorkerTeam(2);
        double[][] a = random.PositiveDefinite(PackedCholesky.LeastOrder);
        long Allocated(SquareView u)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            Cholesky.Factor(u, team);
            Cholesky.InvertNegated(u, team);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated(arena.Square(a));
        Assert.Equal(0, Allocated(arena.Square(a)));
    }

    private static double[][] Entries(int order, Func<int, int, double> entry) =>
        [.. Enumerable.Range(0, order).Select(i => Enumerable.Range(0, order).Select(j => entry(i, j)).ToArray())];

    private static DenseAlgebra AlgebraOf(string path)
    {
        var wide = new BlasSearch("libopenblas64.so.0", []);
        Skip.If(path == "64-bit integers" && wide.Library is null, "needs libopenblas64.so.0");
        return path switch
        {
            "managed" => DenseAlgebra.Managed,
            "library" => new(TestBlas.Library()),
            "without dsyrk" => new(TestBlas.Library().WithoutSymmetricRoutines()),
            _ => new(wide.Require()),
        };
    }
}
