using System.Numerics.Tensors;
using BenchmarkDotNet.Attributes;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Benchmarks;

/// <summary>One agent's curvature work in a round: learn from the last step, then solve for the next.</summary>
[MemoryDiagnoser]
public class CurvatureStep : IDisposable
{
    private const double Shift = 0.5, InitialInverse = 1;

    private Arena arena = null!;
    private Walk literal = null!, fast = null!;

    [Params(256)]
    public int Dimension { get; set; }

    [GlobalSetup]
    public void SetUp()
    {
        arena = new Arena();
        literal = new Walk(Dimension, new LiteralCurvature(arena, Dimension, Shift, InitialInverse));
        fast = new Walk(Dimension, new ShiftedBfgs(() => new PackedSymmetric(arena), Dimension, Shift, InitialInverse, cap: null));
        for (int round = 0; round < 10; round++)
        {
            RequireClose(Literal(), Fast(), "The two methods take different steps.");
        }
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

    private static void RequireClose(double[] expected, double[] actual, string failure)
    {
        if (!(TensorPrimitives.Distance<double>(expected, actual) <= 1e-8 * TensorPrimitives.Norm<double>(expected)))
        {
            throw new InvalidOperationException(failure);
        }
    }

    /// <summary>Steps over a diagonal Hessian that changes every time, so that each update has something to learn.</summary>
    private sealed class Walk
    {
        private readonly ICurvature curvature;
        private readonly double[][] residuals, hessians;
        private readonly double[] step, change;
        private int round;

        public Walk(int dimension, ICurvature curvature)
        {
            var random = new Random(1);
            double[][] Draw(int count, double low) =>
                [.. Enumerable.Range(0, count).Select(_ => Enumerable.Range(0, dimension).Select(_ => low + (2 * random.NextDouble())).ToArray())];

            // The residuals span the space, so every direction keeps being corrected and B stays well conditioned.
            (residuals, hessians) = (Draw((2 * dimension) + 1, -1), Draw(4, 1));
            (this.curvature, step, change) = (curvature, new double[dimension], new double[dimension]);
            curvature.Step(residuals[0], [], change, step);
        }

        public double[] Advance()
        {
            round++;
            TensorPrimitives.Multiply<double>(hessians[round % hessians.Length], step, change);
            curvature.Step(residuals[round % residuals.Length], step, change, step);
            return step;
        }

        /// <summary>Checks the secant condition H⁻¹(q + c·s) = s, which a skipped update would miss.</summary>
        public void RequireLearning()
        {
            double[] s = [.. step], h = new double[s.Length];
            Advance();
            Vectors.Combine(h, -1, change, -Shift, s);
            curvature.Step(h, [], change, step);
            RequireClose(s, step, "The timed steps no longer apply their update.");
        }
    }
}
