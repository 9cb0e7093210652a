using System.Numerics.Tensors;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// Conjugate gradients on the face that a search ended on. It solves for the step, and so can follow a gradient far
/// smaller than the one that rounding the point would cause.
/// </summary>
internal readonly struct FaceSearch(IMetric hessian, ProjectedBfgs search, double rho)
{
    private SplitMetric Metric => search.Metric;

    /// <summary>
    /// Moves the search's point and gradient as far as the first kink, and returns whether no gain is left. Going on
    /// through the kinks would gain more than the penalty allows, so if even that is harmless, they do not matter.
    /// </summary>
    public bool Finish(Accuracy accuracy)
    {
        Span<double> x = search.Point;
        int n = x.Length;
        using var scratch = new Scratch(3L * n);
        Span<double> left = scratch.Span[..n], step = scratch.Span.Slice(n, n), change = scratch.Span[(2 * n)..];
        Metric.Penalty.Violations(x, search.Gradient, left);
        if (!(Metric.EnteringGap(left) <= rho * accuracy.Absolute))
        {
            return false;
        }

        left.CopyTo(change);
        var system = new OnFace(hessian, search, rho, accuracy);
        (double gap, double gain) = ConjugateGradients.Minimise(system, left, step, accuracy.MostProducts);

        // What the step does to the quadratic's gradient is what it does to the whole one, less the penalty's part.
        search.AddPenaltyCurvature(step, change);
        Vectors.Combine(change, 1, left, -1, change);
        bool finished = gap <= rho * accuracy.OnFace && HoldsKinks(x, change, left, accuracy);
        double share = ShareBeforeKink(x, step);
        Vectors.AddScaled(x, share, step);
        Metric.Penalty.Project(x);
        Vectors.AddScaled(search.Gradient, share, change);
        return finished && (share == 1 || gain <= rho * accuracy.Harmless);
    }

    // Whether what lies off the face would stay there after the whole step.
    private bool HoldsKinks(ReadOnlySpan<double> x, ReadOnlySpan<double> change, Span<double> room, Accuracy accuracy)
    {
        using var gradient = new Scratch(x.Length);
        Vectors.Combine(gradient.Span, 1, search.Gradient, 1, change);
        Metric.Penalty.Violations(x, gradient.Span, room);
        return Metric.EnteringGap(room) <= rho * accuracy.Absolute;
    }

    private double ShareBeforeKink(ReadOnlySpan<double> x, ReadOnlySpan<double> step)
    {
        PenaltyTerms terms = Metric.Penalty.Terms;
        double share = 1;
        for (int j = 0; j < x.Length; j++)
        {
            share =
                step[j] == 0 ? share : Math.Min(share, Math.Abs((terms[j].NextKink(x[j], step[j]) - x[j]) / step[j]));
        }

        return share;
    }

    private readonly struct OnFace(IMetric hessian, ProjectedBfgs search, double rho, Accuracy accuracy)
        : IPreconditionedSystem
    {
        public void Multiply(ReadOnlySpan<double> x, Span<double> product)
        {
            hessian.Multiply(x, product);
            TensorPrimitives.Multiply(product, rho, product);
            search.AddPenaltyCurvature(x, product);
        }

        public void Precondition(Span<double> x) => search.Metric.Solve(search.Point, x, 1);

        public bool IsDone(double gap, double gain) => gap <= rho * accuracy.OnFace || gain >= accuracy.EnoughGain;
    }
}
