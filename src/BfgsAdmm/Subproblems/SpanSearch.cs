using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// Newton's step and a line search within the span of a few vectors, for rows under a smooth penalty. It reads no rows.
/// </summary>
internal readonly unsafe struct SpanSearch(ModelParts parts, StepProducts steps, StepImages images, LineSearch line)
{
    /// <summary>A line search ends with one Newton step from a point where the slope is down to this share.</summary>
    public const double SlopeShare = 0.3;

    private const double SlopeShareAtCorners = 0.01;

    // Steps can be nearly dependent; this share of the diagonal keeps their Hessian positive.
    private const double Ridge = 1e-10;

    private double L2 => parts.Space.Penalty.Terms[0].L2;

    /// <summary>
    /// Writes the step as shares of the vectors, aims the line, and returns the step's length on it; 0 if there is no
    /// way down. Without a search the step is Newton's, and its length is 1.
    /// </summary>
    public double Find(Span<double> shares, bool searches = true)
    {
        int count = steps.Count;
        Span<double> derivatives = stackalloc double[count * (count + 3) / 2], products = stackalloc double[count];
        images.Derivatives(count, derivatives);
        SolveNewton(derivatives[count..], shares);
        double slope = Vectors.Dot(shares, steps.Slopes);
        if (!(slope < 0))
        {
            return 0;
        }

        images.Aim(shares);
        if (!searches)
        {
            return 1;
        }

        steps.MultiplyProducts(shares, products);
        var ridge = new PenaltyOnLine(
            parts.Space.Penalty, slope - Vectors.Dot(shares, derivatives), L2 * Vectors.Dot(shares, products));
        double length = line.Minimise(
            ridge, slope, double.PositiveInfinity, parts.Shape == LossShape.Pieces ? SlopeShareAtCorners : SlopeShare);
        Vectors.Combine(shares, length, shares, 0, shares);
        return length;
    }

    // If rounding has spoiled the Hessian, the new direction goes alone.
    private void SolveNewton(ReadOnlySpan<double> lossHessian, Span<double> shares)
    {
        using var scratch = new Scratch(SquareView.SizeOf(shares.Length));
        var hessian = new SquareView(scratch.Pointer, shares.Length);
        hessian.Clear();
        for (int row = 0, next = 0; row < shares.Length; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                hessian[column, row] = lossHessian[next++] + (L2 * steps.Product(row, column));
            }

            (hessian[row, row], shares[row]) = (hessian[row, row] > 0 ? (1 + Ridge) * hessian[row, row] : 1,
                hessian[row, row] > 0 ? -steps.Slopes[row] : 0);
        }

        if (Cholesky.Factor(hessian))
        {
            fixed (double* solution = shares)
            {
                Cholesky.Solve(hessian, shares.Length, solution);
            }
        }
        else
        {
            shares.Clear();
            shares[steps.Newest] = 1;
        }
    }
}
