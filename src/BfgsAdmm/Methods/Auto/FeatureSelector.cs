using System.Runtime.CompilerServices;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Stopping;

namespace BfgsAdmm.Methods;

/// <summary>
/// Chooses the working set: the non-zeros, and the zeros or whole groups of zeros that the gradient pushes hardest or
/// nearly moves. It starts small and grows, so that rounds read little of the rows when the solution is sparse.
/// </summary>
internal static unsafe class FeatureSelector
{
    // So few coordinates cost less than choosing among them.
    private const int Few = 32;

    // The set may double, or grow by a few, or by this share of the candidates.
    private const double ShareAdded = 1.0 / 32;

    // Also what a path's next step will need, by the strong rule, if l1 falls by up to 5% a step.
    private const double NearlyMoving = 0.9;

    // Copying the chosen columns costs passes, so a set that holds them stays unless it is this many times too large.
    private const double TolerableExcess = 1.3;

    /// <summary>
    /// Sets the working set for a point: with all zeros that move or nearly do, or with those pushed hardest. Zeros
    /// that a bound holds within the <see cref="Certificate.Doubt"/> join it too.
    /// </summary>
    public static void Select(Subspace space, Subspace all, EvaluatedPoint point, double doubt, bool takesAll)
    {
        (int dimension, Regularization penalty) = (all.Size, all.Penalty);
        if (all.IsSpread && penalty.IsSmooth)
        {
            // Only a ridge has a proof that ranks can share out. Once they have had to replicate it, it stays so.
            if (penalty.Terms[0].L2 > 0 && space.Order < all.Order)
            {
                space.Restrict(default);
            }
            else if (penalty.Terms[0].L2 == 0)
            {
                space.Replicate();
            }

            return;
        }

        if (!all.IsSpread && (!penalty.IsBuiltIn || dimension <= Few
            || (penalty.IsSmooth && dimension <= TolerableExcess * (dimension - point.Gradient.Count(0.0)))))
        {
            space.Restrict(default);
            return;
        }

        using var scratch = new Scratch(2L * dimension);
        Span<double> scores = scratch.Span[..dimension], ranked = scratch.Span[dimension..];
        Score(penalty, point.X, point.Gradient, all.Scales, doubt, scores);
        (int kept, int candidates) = Tally(scores, ranked);
        Span<double> totals = [kept, candidates];
        all.Join(totals);

        // Each owner adds its share of them.
        double added = Math.Floor(Math.Max(Math.Max(Few, totals[0]), ShareAdded * totals[1]));
        int allowed = takesAll
            ? candidates
            : (int)Math.Min(Math.Ceiling(added * candidates / Math.Max(totals[1], 1)), candidates);
        double cutoff =
            candidates > allowed ? OrderStatistic(ranked[..candidates], candidates - allowed) : double.Epsilon;

        var chosen = new Span<int>(scratch.Pointer + dimension, dimension);
        chosen = chosen[..Collect(scores, cutoff, chosen)];
        for (int i = 0; all.IsSpread && i < chosen.Length; i++)
        {
            chosen[i] = all[chosen[i]];
        }

        // The first coordinate, or its group, stands in when no other is wanted, so that no vector is ever empty.
        ReadOnlySpan<int> wanted = all.Union(chosen) is { IsEmpty: false } some ? some
            : penalty.GroupAround(0) is { IsEmpty: false } group ? group
            : [0];
        if (space.IsSpread || !(space.IsAll || Covers(space.Coordinates, wanted))
            || space.Size > TolerableExcess * wanted.Length)
        {
            space.Restrict(wanted);
        }
    }

    /// <summary>
    /// Leaves out a lasso's zeros that the last steps will not move: those further from moving than twice what any
    /// coordinate is off by.
    /// </summary>
    public static void Trim(Subspace space, EvaluatedPoint point)
    {
        if (!space.Penalty.IsHomogeneous || space.Penalty.IsSmooth)
        {
            return;
        }

        using var scratch = new Scratch(3L * space.Size);
        Span<double> x = scratch.Span[..space.Size], gradient = scratch.Span.Slice(space.Size, space.Size);
        var chosen = new Span<int>(scratch.Pointer + (2L * space.Size), space.Size);
        space.Compress(point.X, point.Gradient, x, gradient);
        (PenaltyTerms terms, double worst, int count) = (space.Penalty.Terms, 0, 0);
        for (int i = 0; i < x.Length; i++)
        {
            worst = Math.Max(worst, Math.Abs(terms[i].Violation(x[i], gradient[i])));
        }

        for (int i = 0; i < x.Length; i++)
        {
            chosen[count] = space[i];
            count += x[i] != 0 || Math.Abs(gradient[i]) + (2 * worst) >= terms[i].L1 ? 1 : 0;
        }

        space.Restrict(count > 0 ? chosen[..count] : space.Coordinates);
    }

    // ∞ for what must stay, 0 for what is not wanted.
    [MethodImpl(Simd.Kernel)]
    private static void Score(
        Regularization penalty, ReadOnlySpan<double> x, ReadOnlySpan<double> gradient, ReadOnlySpan<double> scales,
        double doubt, Span<double> scores)
    {
        PenaltyTerms terms = penalty.Terms;
        for (int j = 0; j < scores.Length; j++)
        {
            ref readonly CoordinatePenalty term = ref terms[j];
            double excess = Math.Abs(gradient[j]) - (NearlyMoving * term.L1);
            scores[j] = x[j] != 0 ? double.PositiveInfinity
                : excess <= 0 || (gradient[j] < 0 ? term.Upper : term.Lower) == 0 ? 0
                : term.L1 == 0 ? double.PositiveInfinity
                : excess / Math.Sqrt(scales[j]);
        }

        for (int j = 0; doubt > 0 && j < scores.Length; j++)
        {
            bool isDoubtful = FirstOrderGap.DoubtfulHold(terms[j], gradient[j], scales[j], doubt) > 0;
            scores[j] = isDoubtful ? double.PositiveInfinity : scores[j];
        }

        for (int group = 0; group < penalty.Groups; group++)
        {
            GroupTerm term = penalty.Group(group);
            double squares = 0, scale = 0;
            foreach (int j in term.Members)
            {
                double excess = Math.Max(Math.Abs(gradient[j]) - (NearlyMoving * terms[j].L1), 0);
                (squares, scale) = (squares + (excess * excess), scale + scales[j]);
            }

            double score = term.Norm(x) > 0
                ? double.PositiveInfinity
                : Math.Max(Math.Sqrt(squares) - (NearlyMoving * term.Weight), 0) / Math.Sqrt(scale);
            foreach (int j in term.Members)
            {
                scores[j] = score;
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static (int Kept, int Candidates) Tally(ReadOnlySpan<double> scores, Span<double> candidateScores)
    {
        int kept = 0, candidates = 0;
        foreach (double score in scores)
        {
            candidateScores[candidates] = score;
            (kept, candidates) = (kept + (score == double.PositiveInfinity ? 1 : 0),
                candidates + (score > 0 & score < double.PositiveInfinity ? 1 : 0));
        }

        return (kept, candidates);
    }

    [MethodImpl(Simd.Kernel)]
    private static int Collect(ReadOnlySpan<double> scores, double cutoff, Span<int> chosen)
    {
        int count = 0;
        for (int j = 0; j < scores.Length; j++)
        {
            chosen[count] = j;
            count += scores[j] >= cutoff ? 1 : 0;
        }

        return count;
    }

    // The value that sorting would put at an index, by quickselect.
    [MethodImpl(Simd.Kernel)]
    private static double OrderStatistic(Span<double> values, int index)
    {
        var random = new SplitMix(1);
        while (true)
        {
            double pivot = values[random.NextBelow(values.Length)];
            int below = 0, equal = 0;
            for (int i = 0; i < values.Length; i++)
            {
                double value = values[i];
                (values[i], values[below]) = (values[below], value);
                (below, equal) = (below + (value < pivot ? 1 : 0), equal + (value == pivot ? 1 : 0));
            }

            if (index >= below && index < below + equal)
            {
                return pivot;
            }

            if (index < below)
            {
                values = values[..below];
            }
            else
            {
                values = values[below..];
                index -= below;
            }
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
