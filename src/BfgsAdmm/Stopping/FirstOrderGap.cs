using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Stopping;

/// <summary>
/// How far a point would be above the minimum if each column's curvature were its typical one, and alone.
/// </summary>
/// <param name="Whole">½·Σ vⱼ²/scaleⱼ, where v is the subgradient nearest to zero.</param>
/// <param name="Outside">The part of that which lies outside the working set.</param>
/// <param name="Energy">½·Σ scaleⱼ·xⱼ²: the gap that a relative error of 1 in x would make.</param>
internal readonly record struct FirstOrderGap(double Whole, double Outside, double Energy)
{
    /// <summary>
    /// Measures it from a point and its gradient in all coordinates, for a working set where none stand for all. A zero
    /// outside the set counts if its bound holds it with a gap of no more than <paramref name="doubt"/>.
    /// </summary>
    public static FirstOrderGap Of(
        WorkerTeam team, Regularization penalty, ReadOnlySpan<double> scales, ReadOnlySpan<int> workingSet,
        ReadOnlySpan<double> x, ReadOnlySpan<double> gradient, double doubt)
    {
        if (!penalty.IsBuiltIn)
        {
            return new FirstOrderGap(ByProx(penalty, scales, x, gradient), 0, team.Dot(x, x, scales) / 2);
        }

        using var violations = new Scratch(penalty.Groups > 0 ? x.Length : 0);
        if (penalty.Groups > 0)
        {
            penalty.Violations(x, gradient, violations.Span);
        }

        Span<double> sums = stackalloc double[3];
        if (penalty.IsSmooth && workingSet.IsEmpty)
        {
            team.Sweep(x.Length, new SmoothSumming(penalty.Terms[0].L2, penalty.Features, scales, x, gradient), sums);
        }
        else
        {
            team.Sweep(x.Length, new Summing(penalty.Terms, scales, workingSet, x, gradient, violations.Span), sums);
        }

        double held = 0;
        for (int j = 0; doubt > 0 && !workingSet.IsEmpty && j < x.Length; j++)
        {
            double gap = x[j] == 0 ? DoubtfulHold(penalty.Terms[j], gradient[j], scales[j], doubt) : 0;
            held += gap > 0 && workingSet.BinarySearch(j) < 0 ? gap : 0;
        }

        return new FirstOrderGap((sums[0] / 2) + held, (sums[1] / 2) + held, sums[2] / 2);
    }

    /// <summary>
    /// The gap with which a bound holds a zero, if it is within the doubt, or else 0. Steps that gain so much can free
    /// that zero, and beside a nearly dependent column it may then gain any amount.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static double DoubtfulHold(in CoordinatePenalty term, double slope, double scale, double doubt)
    {
        double hold = term.HoldAtZero(slope), gap = hold * hold / (2 * scale);
        return gap <= doubt ? gap : 0;
    }

    // A prox step yields a subgradient u of g at a point p near x. The gap is that of ∇f + u, plus how far u is from
    // being a subgradient at x itself.
    private static double ByProx(
        Regularization g, ReadOnlySpan<double> scales, ReadOnlySpan<double> x, ReadOnlySpan<double> gradient)
    {
        using var scratch = new Scratch(2L * x.Length);
        Span<double> curvatures = scratch.Span[..x.Length], p = scratch.Span[x.Length..];
        scales.CopyTo(curvatures);
        g.Conform(curvatures);
        g.ProxStep(x, gradient, curvatures, 1, p);
        double here = g.Value(x), sum = 0, slack = here - g.Value(p);
        for (int j = 0; j < x.Length; j++)
        {
            // Taken from the rounded input of the prox, so that a step lost to rounding cannot pass for a zero
            // residual.
            double u = curvatures[j] * (x[j] - (gradient[j] / curvatures[j]) - p[j]);
            sum += (gradient[j] + u) * (gradient[j] + u) / scales[j];
            slack -= u * (x[j] - p[j]);
        }

        return (sum / 2) + Math.Max(slack - (ObjectiveScale.Rounding * Math.Abs(here)), 0);
    }

    private readonly ref struct SmoothSumming(
        double ridge, int features, ReadOnlySpan<double> scales, ReadOnlySpan<double> x, ReadOnlySpan<double> gradient)
        : ISweep
    {
        private readonly ReadOnlySpan<double> scales = scales, x = x, gradient = gradient;

        public void Run(int first, int count, Span<double> totals)
        {
            Span<double> slope = stackalloc double[count], work = stackalloc double[count];
            int penalised = Math.Clamp(features - first, 0, count);
            new RidgeGradient(gradient, ridge, x).Write(first, penalised, slope);
            scales.Slice(first, count).CopyTo(work);
            TensorPrimitives.Add(work[..penalised], ridge, work[..penalised]);
            TensorPrimitives.Divide<double>(slope, work, work);
            totals[0] += Vectors.Dot(slope, work);
            TensorPrimitives.Multiply(scales.Slice(first, count), x.Slice(first, count), work);
            totals[2] += Vectors.Dot(work, x[first..]);
        }
    }

    private readonly ref struct Summing(
        PenaltyTerms terms, ReadOnlySpan<double> scales, ReadOnlySpan<int> workingSet, ReadOnlySpan<double> x,
        ReadOnlySpan<double> gradient, ReadOnlySpan<double> known)
        : ISweep
    {
        private readonly ReadOnlySpan<double> scales = scales, x = x, gradient = gradient, known = known;
        private readonly ReadOnlySpan<int> workingSet = workingSet;

        [MethodImpl(Simd.Kernel)]
        public void Run(int first, int count, Span<double> totals)
        {
            double whole = 0, outside = 0, energy = 0;
            int next = workingSet.BinarySearch(first) is var found && found >= 0 ? found : ~found;
            for (int j = first; j < first + count; j++)
            {
                if (x[j] == 0 && terms[j].RestsAtZero(gradient[j]))
                {
                    continue;
                }

                double violation = known.IsEmpty ? terms[j].Violation(x[j], gradient[j]) : known[j];
                double gap = violation * violation / (scales[j] + terms[j].L2);
                (whole, energy) = (whole + gap, energy + (scales[j] * x[j] * x[j]));
                while (next < workingSet.Length && workingSet[next] < j)
                {
                    next++;
                }

                bool isInside = workingSet.IsEmpty || (next < workingSet.Length && workingSet[next] == j);
                outside += x[j] == 0 && gap > 0 && !isInside ? gap : 0;
            }

            (totals[0], totals[1], totals[2]) = (totals[0] + whole, totals[1] + outside, totals[2] + energy);
        }
    }
}
