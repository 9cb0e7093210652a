using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Stopping;

/// <summary>
/// A true upper bound on F(x) − F*, for a penalty that confines every feature. The loss f lies above its tangent at x,
/// and a built-in one above 0, so above s times the tangent for any s from 0 to 1. With that in place of f, the minimum
/// has a closed form. A lasso makes it finite only for an s that brings the gradient within its reach.
/// </summary>
/// <remarks>
/// The intercept has no penalty, but it cannot move far unless the coefficients do. Its gradient is therefore charged
/// to theirs, and so is rounding error.
/// </remarks>
internal sealed class DualityGap(WorkerTeam team, LabelSummary? labels)
{
    // The scale of a group's gradient is a root of a convex function, which a few steps of Newton's method come close
    // to.
    private const int GroupScaleSteps = 4;

    /// <summary>
    /// The bound within a subspace, given a point of it, the loss and its gradient; ∞ if there is none.
    /// </summary>
    public double Bound(Subspace space, ReadOnlySpan<double> x, ReadOnlySpan<double> gradient, double loss)
    {
        Regularization penalty = space.Penalty;
        if (!penalty.ConfinesEveryFeature)
        {
            return double.PositiveInfinity;
        }

        double interceptSlope = 0;
        for (int i = penalty.Features; i < x.Length; i++)
        {
            interceptSlope += Math.Abs(gradient[i]) + ColumnProfile.GradientNoise(space.Scales[i], loss);
        }

        Span<double> sums = [interceptSlope, space.Layout.HasIntercept ? penalty.Value(x) : 0];
        if (space.Layout.HasIntercept)
        {
            space.Join(sums);
        }

        interceptSlope = sums[0];
        InterceptReach reach = interceptSlope > 0 ? labels!.Loss.ReachOfIntercept(loss + sums[1], labels) : default;
        double doubt = interceptSlope * reach.Leverage / Math.Sqrt(labels?.Loss.TypicalCurvature ?? 1);
        return Bound(space, x, gradient, loss, doubt, interceptSlope * reach.Spread);
    }

    /// <summary>The bound if the free features and the intercept stay where they are, or have no gradient.</summary>
    public double BoundOfConfined(Subspace space, ReadOnlySpan<double> x, ReadOnlySpan<double> gradient, double loss) =>
        Bound(space, x, gradient, loss, doubt: 0, free: 0);

    // Given what the coordinates without a penalty add to the doubt of the gradient, and to the bound itself.
    private double Bound(
        Subspace space, ReadOnlySpan<double> x, ReadOnlySpan<double> gradient, double loss, double doubt, double free)
    {
        doubt += ColumnProfile.SumError * Math.Sqrt(2 * Math.Abs(loss));
        var tangent = new Tangent(space.Penalty, space.Coordinates, space.Scales, x, gradient, doubt);
        (double whole, double excess) = Total(space, tangent, 1);
        double bound = whole + free;
        if (labels is not null && excess > 1)
        {
            // A little short of the limit, or rounding could carry the gradient just beyond the lasso's reach.
            double s = (1 - ColumnProfile.SumError) / excess,
                lost = labels.Loss.Shape == LossShape.Quadratic ? (1 - s) * (1 - s) : 1 - s;
            bound = Math.Min(bound, Total(space, tangent, s).Sum + (lost * loss) + (s * free));
        }

        return double.IsNaN(bound) ? double.PositiveInfinity : Math.Max(bound, 0);
    }

    // The most that moving the features can gain, and by what factor the gradient exceeds the lasso's reach.
    private (double Sum, double Excess) Total(Subspace space, Tangent tangent, double s)
    {
        Span<double> totals = stackalloc double[2];
        team.Sweep(tangent.Penalty.Features, new Summing(tangent, s), totals);
        space.Join(totals[1..], totals[..1]);
        (double excess, double sum) = (totals[0], totals[1]);
        for (int group = 0; group < tangent.Penalty.Groups; group++)
        {
            GroupTerm term = tangent.Penalty.Group(group);
            (sum, excess) = (sum + tangent.Gain(term, s), Math.Max(excess, tangent.Excess(term)));
        }

        return (sum, excess);
    }

    // The gradient, of which entry j may be off by doubt·√scaleⱼ.
    private readonly ref struct Tangent(
        Regularization penalty, ReadOnlySpan<int> coordinates, ReadOnlySpan<double> scales, ReadOnlySpan<double> x,
        ReadOnlySpan<double> gradient, double doubt)
    {
        private readonly ReadOnlySpan<int> coordinates = coordinates;
        private readonly ReadOnlySpan<double> scales = scales, x = x, gradient = gradient;
        private readonly PenaltyTerms terms = penalty.Terms;

        public Regularization Penalty => penalty;

        public bool HasAllCoordinates => coordinates.IsEmpty;

        // No less than the general form gives, and by vector instructions.
        public double RidgeGain(int first, int count)
        {
            Span<double> errors = stackalloc double[count], sizes = stackalloc double[count];
            TensorPrimitives.Sqrt(scales.Slice(first, count), errors);
            TensorPrimitives.Abs(x.Slice(first, count), sizes);
            double charged = 2 * doubt * Vectors.Dot(errors, sizes);
            Vectors.Combine(sizes, 1, gradient[first..], terms[0].L2, x[first..]);
            TensorPrimitives.Abs<double>(sizes, sizes);
            Vectors.AddScaled(sizes, doubt, errors);
            return charged + (Vectors.Dot(sizes, sizes) / (2 * terms[0].L2));
        }

        [MethodImpl(Simd.Inline)]
        public void AddUngrouped(int i, double s, ref double sum, ref double excess)
        {
            ref readonly CoordinatePenalty term = ref terms[i];
            double error = Error(i), g = gradient[i];
            if ((x[i] == 0 && term.RestsAtZero(Math.Abs(g) + error)) || !term.Confines
                || (penalty.Groups > 0 && !penalty.GroupAround(Coordinate(i)).IsEmpty))
            {
                return;
            }

            double up = double.IsFinite(term.Upper) ? 0 : error - g, down = double.IsFinite(term.Lower) ? 0 : error + g;
            excess = term.L1 > 0 ? Math.Max(excess, Math.Max(up, down) / term.L1) : excess;
            (g, error) = (s * g, s * error);
            double rising = term.Upper < 0
                ? 0
                : GainAt(
                    term, x[i], g, error, Furthest(error - g - term.L1, term.L2, Math.Max(term.Lower, 0), term.Upper));
            double falling = term.Lower > 0
                ? 0
                : GainAt(term, x[i], g, error,
                    -Furthest(error + g - term.L1, term.L2, Math.Max(-term.Upper, 0), -term.Lower));
            sum += Math.Max(rising, falling);
        }

        public double Gain(GroupTerm group, double s)
        {
            double sum = group.Weight * group.Norm(x), beyond = (s * Pull(group, 1 / s).Norm) - group.Weight;
            foreach (int i in group.Members)
            {
                sum += terms[i].Value(x[i]) + (s * ((gradient[i] * x[i]) + (Error(i) * Math.Abs(x[i]))));
            }

            return sum + (beyond > 0 ? beyond * beyond / (2 * terms[group.Members[0]].L2) : 0);
        }

        // A τ with ‖soft(gradient, τ·l1)‖ ≤ τ·weight.
        public double Excess(GroupTerm group)
        {
            double excess = 1;
            (double norm, double decline) = Pull(group, excess);
            for (int step = 0; step < GroupScaleSteps && norm > excess * group.Weight; step++)
            {
                excess += (norm - (excess * group.Weight)) / (decline + group.Weight);
                (norm, decline) = Pull(group, excess);
            }

            return Math.Max(excess, norm / group.Weight);
        }

        [MethodImpl(Simd.Inline)]
        private static double Furthest(double pull, double ridge, double least, double most) =>
            pull > 0 ? Math.Clamp(pull / ridge, least, most) : least;

        [MethodImpl(Simd.Inline)]
        private static double GainAt(in CoordinatePenalty term, double from, double slope, double error, double to) =>
            double.IsFinite(to)
                ? ((from - to) * (slope + (term.L2 * (from + to) / 2))) + (term.L1 * (Math.Abs(from) - Math.Abs(to)))
                    + (error * (Math.Abs(from) + Math.Abs(to)))
                : double.PositiveInfinity;

        [MethodImpl(Simd.Inline)]
        private int Coordinate(int i) => coordinates.IsEmpty ? i : coordinates[i];

        [MethodImpl(Simd.Inline)]
        private double Error(int i) => doubt * Math.Sqrt(scales[i]);

        // The length of the group's gradient beyond a multiple of the lasso, and how fast it falls with that multiple.
        private (double Norm, double Decline) Pull(GroupTerm group, double multiple)
        {
            double squares = 0, decline = 0;
            foreach (int i in group.Members)
            {
                double beyond = Math.Max(Math.Abs(gradient[i]) + Error(i) - (multiple * terms[i].L1), 0);
                (squares, decline) = (squares + (beyond * beyond), decline + (beyond * terms[i].L1));
            }

            return (Math.Sqrt(squares), squares > 0 ? decline / Math.Sqrt(squares) : 0);
        }
    }

    private readonly ref struct Summing(Tangent tangent, double s) : ISweep
    {
        private readonly Tangent tangent = tangent;

        public static int Maxima => 1;

        [MethodImpl(Simd.Kernel)]
        public void Run(int first, int count, Span<double> totals)
        {
            double excess = totals[0], sum = 0;
            if (tangent.Penalty.IsSmooth && tangent.HasAllCoordinates)
            {
                totals[1] += tangent.RidgeGain(first, count);
                return;
            }

            for (int i = first; i < first + count; i++)
            {
                tangent.AddUngrouped(i, s, ref sum, ref excess);
            }

            (totals[0], totals[1]) = (excess, totals[1] + sum);
        }
    }
}
