using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Curvature;

/// <summary>
/// Minimises a quadratic plus a separable penalty from products alone. Preconditioned conjugate gradients run on the
/// coordinates that can move, until too much of their step lies beyond a kink; the step is then cut off at the kinks.
/// </summary>
internal readonly ref struct ProjectedCg
{
    private const double TolerableOverreach = 0.5;

    private readonly ILinearOperator a;
    private readonly ReadOnlySpan<CoordinatePenalty> terms;
    private readonly Span<double> theta, gradient, violation, preconditioner, least, most, step, stepProduct, residual, direction, product;

    private ProjectedCg(ILinearOperator a, ReadOnlySpan<CoordinatePenalty> terms, Span<double> theta, Span<double> gradient, Span<double> memory)
    {
        int n = theta.Length;
        this.a = a;
        this.terms = terms;
        this.theta = theta;
        this.gradient = gradient;
        violation = memory[..n];
        preconditioner = memory.Slice(n, n);
        least = memory.Slice(2 * n, n);
        most = memory.Slice(3 * n, n);
        step = memory.Slice(4 * n, n);
        stepProduct = memory.Slice(5 * n, n);
        residual = memory.Slice(6 * n, n);
        direction = memory.Slice(7 * n, n);
        product = memory[(8 * n)..];
    }

    /// <summary>
    /// Minimises from θ, given the gradient of the quadratic there, and keeps that gradient up to date. False if it
    /// broke down. Running out of products is no failure: what so many steps could not gain is as slight as the
    /// accuracy asked for, and on a singular face the gradient may never fall that far.
    /// </summary>
    public static bool Minimise(ILinearOperator a, ReadOnlySpan<CoordinatePenalty> terms, Span<double> theta, Span<double> gradient, Accuracy accuracy)
    {
        using var scratch = new Scratch(9L * theta.Length);
        var solver = new ProjectedCg(a, terms, theta, gradient, scratch.Span);
        double gap = solver.ChooseFace(), target = Math.Max(accuracy.Relative * gap, accuracy.Absolute);
        for (int productsLeft = accuracy.MostProducts; gap > target && productsLeft > 0; gap = solver.ChooseFace())
        {
            if (!solver.Descend(gap, target, ref productsLeft))
            {
                return false;
            }
        }

        return true;
    }

    // Returns the first-order gap. A coordinate that must stay at its kink gets a preconditioner of zero.
    [MethodImpl(Simd.Kernel)]
    private double ChooseFace()
    {
        ReadOnlySpan<double> diagonal = a.Diagonal;
        double sum = 0;
        for (int j = 0; j < theta.Length; j++)
        {
            double x = theta[j], v = violation[j] = terms[j].Violation(x, gradient[j]);
            bool atKink = terms[j].HasKinkAt(x);
            preconditioner[j] = atKink && v == 0 ? 0 : 1 / (diagonal[j] + terms[j].L2);
            least[j] = atKink && v <= 0 ? x : terms[j].NextKink(x, -1);
            most[j] = atKink && v >= 0 ? x : terms[j].NextKink(x, 1);
            (step[j], stepProduct[j], residual[j], direction[j]) = (0, 0, -v, -v * preconditioner[j]);
            sum += v * v * preconditioner[j];
        }

        return sum / 2;
    }

    [MethodImpl(Simd.Kernel)]
    private bool Descend(double gap, double target, ref int productsLeft)
    {
        double gain = 0, overreach = 0;
        while (gap > target && productsLeft > 0 && overreach <= TolerableOverreach * gain)
        {
            a.Multiply(direction, product);
            productsLeft--;
            double length = 2 * gap / Curvature(direction, product), newGap = 0;
            if (!(length > 0 && double.IsFinite(length)))
            {
                break;
            }

            (gain, overreach) = (gain + (length * gap), 0);
            for (int j = 0; j < theta.Length; j++)
            {
                double reached = theta[j] + (step[j] += length * direction[j]);
                stepProduct[j] += length * product[j];
                residual[j] -= length * (product[j] + (terms[j].L2 * direction[j]));
                newGap += residual[j] * residual[j] * preconditioner[j] / 2;
                if (reached < least[j] || reached > most[j])
                {
                    double beyond = reached - Math.Clamp(reached, least[j], most[j]);
                    overreach += beyond * beyond / (2 * preconditioner[j]);
                }
            }

            double conjugacy = newGap / gap;
            for (int j = 0; j < theta.Length; j++)
            {
                direction[j] = (conjugacy * direction[j]) + (preconditioner[j] * residual[j]);
            }

            gap = newGap;
        }

        if (overreach > 0)
        {
            return TakeCutStep(ref productsLeft);
        }

        Vectors.AddScaled(theta, 1, step);
        Vectors.AddScaled(gradient, 1, stepProduct);
        return gain > 0;
    }

    private bool TakeCutStep(ref int productsLeft)
    {
        Span<double> reached = residual, cut = direction;
        for (double length = 1; length > 1e-9; length /= 3)
        {
            for (int j = 0; j < theta.Length; j++)
            {
                reached[j] = Math.Clamp(theta[j] + (length * step[j]), least[j], most[j]);
                cut[j] = reached[j] - theta[j];
            }

            a.Multiply(cut, product);
            productsLeft--;
            if (Vectors.Dot(violation, cut) + (Curvature(cut, product) / 2) < 0)
            {
                reached.CopyTo(theta);
                Vectors.AddScaled(gradient, 1, product);
                return true;
            }
        }

        return false;
    }

    [MethodImpl(Simd.Kernel)]
    private double Curvature(ReadOnlySpan<double> x, ReadOnlySpan<double> image)
    {
        double sum = 0;
        for (int j = 0; j < x.Length; j++)
        {
            sum += x[j] * (image[j] + (terms[j].L2 * x[j]));
        }

        return sum;
    }
}
