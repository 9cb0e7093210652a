using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Evaluation;

/// <summary>
/// Adding one number to a feature's coefficients in all classes changes no multinomial loss, so the penalty alone says
/// what it should be. In a column of large values that is lost in any Hessian's rounding error.
/// </summary>
internal static class ClassCentring
{
    /// <summary>Lowers the penalty by shifting each feature that is off its kinks in all classes.</summary>
    public static void Apply(Subspace space, Span<double> point)
    {
        (int classes, Regularization penalty) = (space.Layout.Outputs, space.Penalty);
        if (classes == 1 || !penalty.IsBuiltIn)
        {
            return;
        }

        using var stiffness = new Scratch(point.Length);
        penalty.WriteStiffness(point, stiffness.Span);
        for (int first = 0; first + classes <= penalty.Features; first++)
        {
            if (space.HoldsAllClassesFrom(first))
            {
                Shift(penalty.Terms[first], point.Slice(first, classes), stiffness.Span.Slice(first, classes));
            }
        }
    }

    // The parabolas of the stiffness lie above a group's norm, so going to their minimum or the first kink is safe.
    private static void Shift(CoordinatePenalty term, Span<double> x, ReadOnlySpan<double> stiffness)
    {
        (double slope, double curvature) = (0, 0);
        for (int i = 0; i < x.Length; i++)
        {
            (slope, curvature) =
                (slope + double.CopySign(term.L1, x[i]) + (stiffness[i] * x[i]), curvature + stiffness[i]);
        }

        if (!double.IsFinite(curvature) || !(Math.Abs(slope) > ColumnProfile.SumError * term.L1 * x.Length))
        {
            return;
        }

        double length = Math.Abs(slope) / curvature;
        foreach (double value in x)
        {
            length = Math.Min(length, Math.Abs(term.NextKink(value, -slope) - value));
        }

        foreach (ref double value in x)
        {
            value = Math.Clamp(value - double.CopySign(length, slope), term.Lower, term.Upper);
        }
    }
}
