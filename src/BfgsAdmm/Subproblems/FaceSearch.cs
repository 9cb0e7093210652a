using System.Numerics.Tensors;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// Conjugate gradients on the face that a search ended on. It solves for the step, and so can follow a gradient far smaller
/// than the one that rounding the point would cause.
/// </summary>
internal readonly struct FaceSearch(IMetric hessian, ProjectedBfgs search)
{
    private SplitMetric Metric => search.Metric;

    /// <summary>Moves the search's point and gradient as far as the first kink, and returns whether no gain is left.</summary>
    public bool Finish(double rho, Accuracy accuracy)
    {
        Span<double> x = search.Point;
        int n = x.Length;
        using var scratch = new Scratch(5L * n);
        scratch.Span.Clear();
        Span<double> left = scratch.Span[..n], work = scratch.Span.Slice(n, n), direction = scratch.Span.Slice(2 * n, n);
        Span<double> step = scratch.Span.Slice(3 * n, n), change = scratch.Span[(4 * n)..];
        Metric.Penalty.Violations(x, search.Gradient, left);
        (double square, double gain) = (double.PositiveInfinity, 0);
        for (int products = 0; products < accuracy.MostProducts && gain < accuracy.EnoughGain; products++)
        {
            left.CopyTo(work);
            Metric.Solve(x, work, 1);
            (double before, square) = (square, Vectors.Dot(left, work));
            if (!(square > 2 * rho * accuracy.OnFace))
            {
                break;
            }

            Vectors.Combine(direction, -1, work, square / before, direction);
            Span<double> product = search.TrialGradient[..n];
            hessian.Multiply(direction, product);
            TensorPrimitives.Multiply(product, rho, work);
            search.AddPenaltyCurvature(direction, work);
            double length = square / Vectors.Dot(direction, work);
            if (!(length > 0 && double.IsFinite(length)))
            {
                break;
            }

            Vectors.AddScaled(step, length, direction);
            Vectors.AddScaled(change, rho * length, product);
            Vectors.AddScaled(left, length, work);
            gain += length * square / 2;
        }

        double share = ShareBeforeKink(x, step);
        Vectors.AddScaled(x, share, step);
        Metric.Penalty.Project(x);
        Vectors.AddScaled(search.Gradient, share, change);
        return square <= 2 * rho * accuracy.OnFace && (share == 1 || gain <= rho * accuracy.Absolute);
    }

    private double ShareBeforeKink(ReadOnlySpan<double> x, ReadOnlySpan<double> step)
    {
        PenaltyTerms terms = Metric.Penalty.Terms;
        double share = 1;
        for (int j = 0; j < x.Length; j++)
        {
            share = step[j] == 0 ? share : Math.Min(share, Math.Abs((terms[j].NextKink(x[j], step[j]) - x[j]) / step[j]));
        }

        return share;
    }
}
