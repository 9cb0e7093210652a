using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed record CurvatureCase(int Seed, int Dimension, double Shift, double InitialInverse, double? Cap);

public sealed class ShiftedBfgsTests
{
    [SeededProperty]
    public void EqualsTheLiteralUpdate(CurvatureCase drawn)
    {
        using var walk = new Walk(drawn);
        var literal = new LiteralBfgs(drawn.Dimension, drawn.InitialInverse, drawn.Cap);
        Close.Equal(literal.ShiftedInverse(drawn.Shift), walk.Inverse(), 1e-12, "H⁻¹ at the start");
        for (int update = 1; update <= 8; update++)
        {
            (Vec s, Vec q) = walk.Advance();
            literal.Learn(s, q);
            Close.Equal(-literal.ShiftedInverse(drawn.Shift) * walk.Residual, walk.Step, 1e-9, $"Step {update}");
        }

        Close.Equal(literal.ShiftedInverse(drawn.Shift), walk.Inverse(), 1e-9, "H⁻¹ at the end");
    }

    [SeededProperty]
    public void EveryUpdateIsSecantSymmetricAndPositiveDefinite(CurvatureCase drawn)
    {
        using var walk = new Walk(drawn);
        for (int update = 0; update < 8; update++)
        {
            AssertSoundUpdate(drawn, walk);
        }
    }

    [SeededProperty(MaxTest = 12)]
    public void TheUpdateAfterTenThousandIsStillSound(CurvatureCase drawn)
    {
        using var walk = new Walk(drawn);
        for (int update = 0; update < 10_000; update++)
        {
            walk.Advance();
        }

        AssertSoundUpdate(drawn, walk);
    }

    [SeededProperty]
    public void APairWithoutPositiveCurvatureIsSkipped(CurvatureCase drawn)
    {
        using var walk = new Walk(drawn);
        walk.Advance();
        Mat before = walk.Inverse();
        foreach (double curvature in new[] { 0, -1, 1e-30 })
        {
            walk.Advance(curvature * walk.Step);
            Close.Equal(before, walk.Inverse(), 0, $"H⁻¹ after curvature {curvature}");
        }
    }

    private static void AssertSoundUpdate(CurvatureCase drawn, Walk walk)
    {
        (Vec s, Vec q) = walk.Advance();
        Mat inverse = walk.Inverse();
        double cap = drawn.Cap ?? double.PositiveInfinity;

        // B̂s = q and B⁻¹ = B̂⁻¹ + I/ν give B(s + q/ν) = q.
        Vec preimage = s + (q / cap);
        Close.Equal(
            preimage / s.L2Norm(), inverse * (q + (drawn.Shift * preimage)) / s.L2Norm(), 1e-8, "The secant condition");
        Close.Equal(inverse.Transpose(), inverse, 1e-11, "Symmetry");
        double[] eigenvalues = inverse.Inverse().Eigenvalues();
        Assert.InRange(eigenvalues[0] - drawn.Shift, 1e-6, cap);
        Assert.InRange(eigenvalues[^1] - drawn.Shift, 1e-6, cap);
    }

    /// <summary>Steps on random residuals, over a Hessian that keeps changing.</summary>
    private sealed class Walk : IDisposable
    {
        private readonly Arena arena = new();
        private readonly Random random;
        private readonly ShiftedBfgs bfgs;
        private readonly double[][][] hessians;

        public Walk(CurvatureCase drawn)
        {
            random = new Random(drawn.Seed);
            bfgs = new ShiftedBfgs(
                () => TestBlas.Algebra.NewSymmetric(arena), drawn.Dimension, drawn.Shift, drawn.InitialInverse,
                drawn.Cap);
            hessians = [.. Enumerable.Range(0, 5).Select(_ => random.PositiveDefinite(drawn.Dimension))];
            Residual = random.Vector(drawn.Dimension);
            Step = StepWithoutLearning(Residual);
        }

        public Vec Residual { get; private set; }

        public Vec Step { get; private set; }

        public (Vec S, Vec Q) Advance(Vec? gradientChange = null)
        {
            double[] step = Step.ToArray();
            (Vec s, Vec q) =
                (Step, gradientChange ?? Vec.Build.Dense(Loops.Multiply(hessians[random.Next(hessians.Length)], step)));
            Residual = random.Vector(step.Length);
            bfgs.Step(Residual.ToArray(), step, q.ToArray(), step);
            Step = Vec.Build.Dense(step);
            return (s, q);
        }

        public Mat Inverse()
        {
            Mat inverse = -Mat.Build.DenseOfColumnVectors(
                Algebra.Identity(Step.Count).EnumerateColumns().Select(StepWithoutLearning));

            // The next update must learn from the step that was written last.
            Step = StepWithoutLearning(Residual);
            return inverse;
        }

        public void Dispose() => arena.Dispose();

        private Vec StepWithoutLearning(Vec h)
        {
            double[] step = new double[h.Count];
            bfgs.Step(h.ToArray(), [], new double[h.Count], step);
            return Vec.Build.Dense(step);
        }
    }
}
