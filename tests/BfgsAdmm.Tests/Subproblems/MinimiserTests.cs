using BfgsAdmm.Evaluation;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Tests;

/// <summary>Each minimiser of a quadratic plus a penalty, against plain proximal gradient steps.</summary>
public sealed class MinimiserTests
{
    private static readonly Accuracy Tight = new(0, 1e-20, 20_000);

    [SeededProperty]
    public void TheActiveSetMinimiserFindsTheMinimum(Random random) =>
        AssertFinds<ActiveSetMinimiser>(new Model(random, (PenaltyKind)random.Next(4), 20));

    [SeededProperty]
    public void TheGroupMinimiserFindsTheMinimum(Random random) =>
        AssertFinds<GroupMinimiser>(new Model(random, PenaltyKind.Groups, 20));

    [SeededProperty]
    public void TheAcceleratedMinimiserFindsTheMinimum(Random random) => AssertFinds<AcceleratedMinimiser>(
        new Model(random, AnyKind(random), 20) { AsUsers = true, ByProducts = random.Next(2) == 0 });

    [SeededProperty]
    public void TheLimitedMinimiserFindsTheMinimum(Random random) =>
        AssertFinds<LimitedMinimiser>(new Model(random, AnyKind(random), 20) { ByProducts = true });

    /// <summary>Sweeps alone would need about a million passes here.</summary>
    [SeededProperty]
    public void TheActiveSetMinimiserIsExactHoweverCorrelatedTheColumns(Random random) =>
        AssertStationary(new Model(random, (PenaltyKind)random.Next(4), 1e6));

    [SeededProperty]
    public void TheGroupMinimiserIsExactHoweverCorrelatedTheColumns(Random random) =>
        AssertStationary(new Model(random, PenaltyKind.Groups, 1e6));

    [SeededProperty]
    public void TheLimitedMinimiserIsConjugateGradientsUnderARidge(Random random)
    {
        var model = new Model(random, PenaltyKind.Ridge, 1000) { ByProducts = true };

        Assert.True(model.Minimise(new Accuracy(1e-14, 0, model.Start.Length + 2)).Finished);
    }

    /// <summary>Without momentum, the gap would need about 14,000 products to shrink as far.</summary>
    [SeededProperty(MaxTest = 20)]
    public void TheAcceleratedMinimiserNeedsAboutTheRootOfTheConditionInProducts(Random random)
    {
        var model = new Model(random, PenaltyKind.Lasso, 1000, size: 1e-3) { AsUsers = true };

        Assert.True(model.Minimise(new Accuracy(1e-12, 0, 1000)).Finished);
    }

    [SeededProperty]
    public void AMinimiserThatRunsOutOfProductsSaysSoAndHasDoneNoHarm(Random random)
    {
        bool asUsers = random.Next(2) == 0;
        var model = new Model(random, (PenaltyKind)random.Next(3), 1000, size: 0.01, leastFeatures: 20)
        {
            AsUsers = asUsers,
            ByProducts = true,
            HasBlock = false,
        };

        (bool finished, double[] reached, _) = model.Minimise(Tight with { MostProducts = random.Next(6) });

        Assert.False(finished);
        Close.AtMost(model.Value(reached), model.Value(model.Start), "The model's value");
    }

    [SeededProperty(MaxTest = 20)]
    public void TheLimitedMinimiserGivesUpOnceItHasGainedEnough(Random random)
    {
        var model = new Model(random, (PenaltyKind)random.Next(3), 20, size: 0.1, leastFeatures: 20)
        {
            ByProducts = true,
            HasBlock = false,
        };
        double enough = (model.Value(model.Start) - model.Value(model.PlainMinimum())) / 2;

        (bool finished, double[] reached, _) = model.Minimise(Tight with { EnoughGain = enough });

        Assert.False(finished);
        Close.AtMost(model.Value(reached), model.Value(model.Start) - enough, "The model's value");
    }

    private static PenaltyKind AnyKind(Random random) => (PenaltyKind)random.Next(5);

    private static void AssertFinds<TMinimiser>(Model model)
    {
        (bool finished, double[] reached, Type used) = model.Minimise(Tight);
        double[] expected = model.PlainMinimum();

        Assert.Equal((typeof(TMinimiser), true), (used, finished));
        Close.Equal(expected, reached, 1e-7, "The minimum");
        Assert.Equal(model.Penalty.Face(expected), model.Penalty.Face(reached));
    }

    private static void AssertStationary(Model model)
    {
        (bool finished, double[] reached, _) = model.Minimise(new Accuracy(1e-20, 0, 0));

        Assert.True(finished);
        Close.Equal(reached, model.PlainStep(reached), 1e-8, "A further step");
    }

    // slopeᵀ(x − start) + (ρ/2)·(x − start)ᵀM(x − start) + the penalty, where M has no eigenvalue above 1.
    private sealed class Model
    {
        private readonly Mat matrix;
        private readonly double[][] rows;
        private readonly double[] slope;
        private readonly int[] block;
        private readonly double rho;

        public Model(Random random, PenaltyKind kind, double condition, double size = 1, int leastFeatures = 1)
        {
            Penalty = PlainPenalty.Draw(random, kind, random.Next(leastFeatures, 25), size);
            (matrix, rho) = (random.Conditioned(Penalty.Dimension, condition), random.Between(0.5, 3));
            (rows, slope, Start) = (matrix.ToRowArrays(), random.Values(Penalty.Dimension), Penalty.DrawPoint(random));
            (block, HasBlock) = (Penalty.DrawBlock(random), random.Next(2) == 0);
        }

        public PlainPenalty Penalty { get; }

        public double[] Start { get; }

        public bool AsUsers { get; init; }

        public bool ByProducts { get; init; }

        public bool HasBlock { get; init; }

        /// <summary>Also checks that the gradient was kept up to date.</summary>
        public (bool Finished, double[] Reached, Type Used) Minimise(Accuracy accuracy)
        {
            using var rig = new Rig();
            Subspace space = rig.Space(Penalty, AsUsers);
            IMinimiser minimiser = rig.Minimiser(space, matrix, !ByProducts ? null : HasBlock ? block : []);
            double[] x = [.. Start], gradient = [.. slope];

            bool finished = minimiser.Minimise(space.Penalty, rho, x, gradient, accuracy);

            Close.Equal(Gradient(x), gradient, 1e-8, "The gradient");
            return (finished, x, minimiser.GetType());
        }

        public double Value(double[] x) => Penalty.Penalty.Value(x.AsSpan(0, Penalty.Features))
            + ((x.AsVector() - Start.AsVector()) * (slope.AsVector() + Gradient(x).AsVector()) / 2);

        public double[] PlainStep(double[] x) =>
            Penalty.Prox([.. x.Zip(Gradient(x), (at, g) => at - (g / rho))], 1 / rho);

        public double[] PlainMinimum() => Enumerable.Range(0, 500).Aggregate(Start, (x, _) => PlainStep(x));

        private double[] Gradient(double[] x) =>
            [.. Loops.Multiply(rows, [.. x.Zip(Start, (to, from) => rho * (to - from))]).Zip(slope, (a, b) => a + b)];
    }
}
