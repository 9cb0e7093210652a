using BenchmarkDotNet.Attributes;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Benchmarks;

/// <summary>One agent's curvature work in a round: learn from the last step, then solve for the next.</summary>
[MemoryDiagnoser]
public class CurvatureStep : IDisposable
{
    private Arena arena = null!;
    private Walk literal = null!, fast = null!;

    [Params(256)]
    public int Dimension { get; set; }

    [GlobalSetup]
    public void SetUp()
    {
        arena = new Arena();
        literal = new Walk(Dimension, new LiteralCurvature(arena, Dimension, Walk.Shift, Walk.InitialInverse));
        fast = new Walk(Dimension,
            new ShiftedBfgs(() => new PackedSymmetric(arena), Dimension, Walk.Shift, Walk.InitialInverse, cap: null));
        fast.RequireSameSteps(literal);
    }

    [GlobalCleanup]
    public void CleanUp()
    {
        literal.RequireLearning();
        fast.RequireLearning();
        Dispose();
    }

    public void Dispose()
    {
        arena.Dispose();
        GC.SuppressFinalize(this);
    }

    [Benchmark(Baseline = true)]
    public double[] Literal() => literal.Advance();

    [Benchmark]
    public double[] Fast() => fast.Advance();
}
