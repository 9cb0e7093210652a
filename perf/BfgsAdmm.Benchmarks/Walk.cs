using System.Numerics.Tensors;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Benchmarks;

/// <summary>
/// Steps over a diagonal Hessian that changes every time, so that each update has something to learn.
/// </summary>
internal sealed class Walk
{
    public const double Shift = 0.5, InitialInverse = 1;

    private readonly ICurvature curvature;
    private readonly double[][] hessians;
    private readonly double[] residuals, step, change;
    private int round;

    public Walk(int dimension, ICurvature curvature)
    {
        var random = new Random(1);
        double[][] Draw(int count, double low) => [.. Enumerable.Range(0, count)
            .Select(_ => Enumerable.Range(0, dimension).Select(_ => low + (2 * random.NextDouble())).ToArray())];

        // The residuals are windows on one sequence, so that they stay in cache. They span the space, so every
        // direction keeps being corrected and B stays well conditioned.
        (residuals, hessians) = ([.. Draw(3, -1).SelectMany(values => values)], Draw(4, 1));
        (this.curvature, step, change) = (curvature, new double[dimension], new double[dimension]);
        curvature.Step(residuals.AsSpan(0, dimension), [], change, step);
    }

    public double[] Advance()
    {
        round++;
        TensorPrimitives.Multiply<double>(hessians[round % hessians.Length], step, change);
        curvature.Step(residuals.AsSpan(round % ((2 * step.Length) + 1), step.Length), step, change, step);
        return step;
    }

    public void RequireSameSteps(Walk other)
    {
        for (int i = 0; i < 10; i++)
        {
            RequireClose(other.Advance(), Advance(), "The two methods take different steps.");
        }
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

    private static void RequireClose(double[] expected, double[] actual, string failure)
    {
        if (!(TensorPrimitives.Distance<double>(expected, actual) <= 1e-8 * TensorPrimitives.Norm<double>(expected)))
        {
            throw new InvalidOperationException(failure);
        }
    }
}
