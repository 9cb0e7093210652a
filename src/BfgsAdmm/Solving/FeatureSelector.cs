using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>
/// Chooses the working set under a lasso penalty: the non-zeros, and the zeros that the gradient pushes hardest or
/// nearly moves. It starts small and grows, so curvature stays dense when the solution is sparse.
/// </summary>
internal static class FeatureSelector
{
    private const int AlwaysAll = 32;
    private const int LeastAdded = 48;
    private const double NearlyMoving = 0.9;

    /// <summary>Sets the working set for the anchor.</summary>
    [MethodImpl(Simd.Kernel)]
    public static unsafe void Select(WholeObjective objective, ReadOnlySpan<double> scales)
    {
        int dimension = objective.Dimension;
        if (!objective.Regularization.IsSeparable || dimension <= AlwaysAll)
        {
            return;
        }

        using var scratch = new Scratch(2L * dimension);
        Span<double> scores = scratch.Span[..dimension], ranked = scratch.Span[dimension..];
        ReadOnlySpan<CoordinatePenalty> terms = objective.Regularization.WholeTerms;
        ReadOnlySpan<double> x = objective.AnchorPoint, gradient = objective.AnchorGradient;
        int kept = 0, candidates = 0;
        for (int j = 0; j < dimension; j++)
        {
            double excess = Math.Abs(gradient[j]) - (NearlyMoving * terms[j].L1);
            bool keep = x[j] != 0 || (terms[j].L1 == 0 && gradient[j] != 0);
            scores[j] = keep ? double.PositiveInfinity : excess > 0 ? excess / Math.Sqrt(scales[j]) : 0;
            kept += keep ? 1 : 0;
            if (!keep && excess > 0)
            {
                ranked[candidates++] = scores[j];
            }
        }

        int allowed = Math.Max(Math.Max(LeastAdded, kept), candidates / 32);
        double cutoff = double.Epsilon;
        if (candidates > allowed)
        {
            ranked[..candidates].Sort();
            cutoff = Math.Max(cutoff, ranked[candidates - allowed]);
        }

        var chosen = new Span<int>(scratch.Pointer + dimension, dimension);
        int count = 0;
        for (int j = 0; j < dimension; j++)
        {
            // The first coordinate stands in when no other is wanted, so that no vector is ever empty.
            if (scores[j] >= cutoff || (j == 0 && kept + candidates == 0))
            {
                chosen[count++] = j;
            }
        }

        if (!Covers(objective.Coordinates, chosen[..count]) || objective.Size > 1.3 * count)
        {
            objective.Restrict(chosen[..count]);
        }
    }

    private static bool Covers(ReadOnlySpan<int> current, ReadOnlySpan<int> wanted)
    {
        int found = 0;
        foreach (int coordinate in current)
        {
            found += found < wanted.Length && wanted[found] == coordinate ? 1 : 0;
        }

        return found == wanted.Length;
    }
}
