using System.Runtime.InteropServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

[Collection(nameof(RunsAlone))]
public sealed unsafe class BlasThreadTests
{
    [SkippableFact]
    public void OneThreadLastsUntilTheLastCallerLeaves()
    {
        BlasLibrary library = TestBlas.Library();
        using var host = new Host(library);
        using (library.Threads.UseOne())
        {
            int seenByOther = 0;
            var other = new Thread(() =>
            {
                using BlasThreads.Scope scope = library.Threads.UseOne();
                seenByOther = host.Threads;
            });
            other.Start();
            other.Join();

            Assert.Equal((1, 1), (seenByOther, host.Threads));
        }

        Assert.Equal(Host.Wanted, host.Threads);
    }

    // A library that split these operations over the host's threads would round them differently.
    [SkippableFact]
    public void ManyCallersAtOnceGetTheBitsOfOneThreadAndLeaveTheHostsCount()
    {
        BlasLibrary library = TestBlas.Library();
        using var host = new Host(library);
        double[][] matrix = new Random(1).PositiveDefinite(400);
        host.Threads = 1;
        double[] alone = EveryOperation(new DenseAlgebra(library), matrix);
        host.Threads = Host.Wanted;

        double[][] results = new double[24][];
        Parallel.For(0, results.Length, new ParallelOptions { MaxDegreeOfParallelism = 8 },
            i => results[i] = EveryOperation(new DenseAlgebra(library), matrix));

        Assert.All(results, result => Close.Equal(alone, result, 0, "The result"));
        Assert.Equal(Host.Wanted, host.Threads);
    }

    private static double[] EveryOperation(DenseAlgebra algebra, double[][] matrix)
    {
        using var arena = new Arena();
        SquareView a = arena.Square(matrix), panel = arena.Square(matrix);
        algebra.AddGram(a, panel.Values, a.Order, panel.Stride);
        a.MirrorLower();
        Assert.True(algebra.Factor(a));
        algebra.InvertNegated(a);
        SymmetricMatrix inverse = algebra.NewSymmetric(arena);
        inverse.SetLower(a, -1);
        matrix[0].CopyTo(inverse.Plus);
        matrix[1].CopyTo(inverse.Input(0));
        inverse.UpdateAndMultiply();
        return inverse.Output(0).ToArray();
    }

    /// <summary>A program that uses the same library itself, with a thread count of its own.</summary>
    private sealed class Host : IDisposable
    {
        public const int Wanted = 2;

        private readonly nint get, set;
        private readonly int original;

        public Host(BlasLibrary library)
        {
            nint handle = NativeLibrary.Load(library.File);
            nint Find(string name) => NativeLibrary.TryGetExport(handle, name, out nint address) ? address : 0;
            (get, set) = library.Kind is BlasKind.Mkl or BlasKind.CutDownMkl
                ? (Find("MKL_Get_Max_Threads"), Find("MKL_Set_Num_Threads_Local"))
                : Find("omp_get_max_threads") != 0 ? (Find("omp_get_max_threads"), Find("omp_set_num_threads"))
                : (Find("openblas_get_num_threads"), Find("openblas_set_num_threads"));
            Skip.If(get == 0 || set == 0, $"{library.File} has no known thread count");
            (original, Threads) = (Threads, Wanted);
            Skip.If(Threads != Wanted, $"{library} cannot run on {Wanted} threads here");
        }

        public int Threads
        {
            get => ((delegate* unmanaged<int>)get)();
            set => ((delegate* unmanaged<int, void>)set)(value);
        }

        public void Dispose() => Threads = original;
    }
}
