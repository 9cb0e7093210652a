using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Curvature;

/// <summary>When an iterative solve may stop: at a share of its first gap or at an absolute gap, within so many products.</summary>
internal readonly record struct Accuracy(double Relative, double Absolute, int MostProducts);

/// <summary>
/// Minimises a quadratic plus any regulariser from products and Euclidean proxes alone: accelerated proximal gradient
/// with a diagonal preconditioner, backtracking and restarts.
/// </summary>
internal static class AcceleratedProx
{
    /// <summary>Minimises from θ, given the gradient of the quadratic ρA there, and keeps that gradient up to date.</summary>
    [MethodImpl(Simd.Kernel)]
    public static bool Minimise(ILinearOperator a, Regularization g, Span<double> theta, Span<double> gradient, double rho, Accuracy accuracy)
    {
        int n = theta.Length;
        using var scratch = new Scratch(6L * n);
        Span<double> shape = scratch.Span[..n], ahead = scratch.Span.Slice(n, n), aheadGradient = scratch.Span.Slice(2 * n, n);
        Span<double> next = scratch.Span.Slice(3 * n, n), step = scratch.Span.Slice(4 * n, n), product = scratch.Span[(5 * n)..];
        ReadOnlySpan<double> diagonal = a.Diagonal;
        diagonal.CopyTo(shape);
        g.Conform(shape);
        theta.CopyTo(ahead);
        gradient.CopyTo(aheadGradient);
        double bound = 1, momentum = 1, target = -1;
        for (int products = 0; products < accuracy.MostProducts; products++)
        {
            g.ProxStep(ahead, aheadGradient, shape, rho * bound, next);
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

            target = target < 0 ? Math.Max(accuracy.Relative * bound * bound * firstGap, 2 * accuracy.Absolute / rho) : target;
            if (gap <= target)
            {
                return true;
            }

            bound *= 0.93;
        }

        return false;
    }
}
