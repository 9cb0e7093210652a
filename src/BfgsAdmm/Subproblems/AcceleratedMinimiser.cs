using System.Runtime.CompilerServices;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// For any regulariser, from products and Euclidean proxes alone: accelerated proximal gradient
/// with a diagonal preconditioner, backtracking and restarts.
/// </summary>
internal sealed class AcceleratedMinimiser(IMetric a) : IMinimiser
{
    // The bound on the curvature eases by this each step, so that steps grow again where the quadratic is flatter.
    private const double Easing = 0.93;

    [MethodImpl(Simd.Kernel)]
    public bool Minimise(
        Regularization penalty, double rho, Span<double> theta, Span<double> gradient, Accuracy accuracy)
    {
        int n = theta.Length;
        using var scratch = new Scratch(6L * n);
        Span<double> shape = scratch.Span[..n], ahead = scratch.Span.Slice(n, n),
            aheadGradient = scratch.Span.Slice(2 * n, n);
        Span<double> next = scratch.Span.Slice(3 * n, n), step = scratch.Span.Slice(4 * n, n),
            product = scratch.Span[(5 * n)..];
        ReadOnlySpan<double> diagonal = a.Diagonal;
        diagonal.CopyTo(shape);
        penalty.Conform(shape);
        theta.CopyTo(ahead);
        gradient.CopyTo(aheadGradient);
        double bound = 1, momentum = 1, target = -1;
        for (int products = 0; products < accuracy.MostProducts; products++)
        {
            penalty.ProxStep(ahead, aheadGradient, shape, rho * bound, next);
            Vectors.Combine(step, 1, next, -1, ahead);
            a.Multiply(step, product);
            double assumed = 0, onward = 0, gap = 0, firstGap = 0;
            for (int j = 0; j < n; j++)
            {
                double pull = shape[j] * step[j], violation = product[j] - (bound * pull);
                assumed += pull * step[j];
                onward += pull * (next[j] - theta[j]);
                gap += violation * violation / diagonal[j];
                firstGap += pull * pull / diagonal[j];
            }

            double actual = Vectors.Dot(step, product);
            if (!(actual <= 1.0001 * bound * assumed))
            {
                bound = double.IsFinite(actual) ? Math.Max(1.5 * bound, 1.1 * actual / assumed) : 1e3 * bound;
                continue;
            }

            double previous = onward < 0 ? 1 : momentum;
            momentum = (1 + Math.Sqrt(1 + (4 * previous * previous))) / 2;
            double push = (previous - 1) / momentum;
            Vectors.Combine(product, 1, aheadGradient, rho, product);
            Vectors.Combine(ahead, 1 + push, next, -push, theta);
            Vectors.Combine(aheadGradient, 1 + push, product, -push, gradient);
            next.CopyTo(theta);
            product.CopyTo(gradient);

            target = target < 0
                ? Math.Max(accuracy.Relative * bound * bound * firstGap, 2 * accuracy.Absolute / rho)
                : target;
            if (gap <= target)
            {
                return true;
            }

            bound *= Easing;
        }

        return false;
    }
}
