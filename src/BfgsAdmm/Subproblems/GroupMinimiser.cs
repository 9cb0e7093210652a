using System.Runtime.CompilerServices;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// For a group penalty and a dense metric. Sweeps of block coordinate descent find which groups are zero. The penalty
/// is smooth on the others, so Newton's method solves for them, however correlated their columns are.
/// </summary>
internal sealed unsafe class GroupMinimiser(DenseMetric metric, FaceFactor face) : IMinimiser
{
    private const int MostPasses = 300;
    private const int FirstSweeps = 16;
    private const int MostHalvings = 50;

    // Armijo's share of the decrease that the slope foretells.
    private const double SufficientDecrease = 1e-4;

    public bool Minimise(
        Regularization penalty, double rho, Span<double> theta, Span<double> gradient, Accuracy accuracy)
    {
        int n = theta.Length;
        using var scratch = new Scratch(5L * n);
        Span<double> curvatures = scratch.Span[..n], direction = scratch.Span.Slice(n, n),
            work = scratch.Span[(2 * n)..];
        Majorise(penalty, curvatures);
        double totalGain = 0;
        bool wasBlocked = false;
        for (int pass = 0; pass < MostPasses && !metric.IsAbandoned; pass++)
        {
            // After a coordinate has met a kink, the rest go on first, or a sweep would bring it straight back.
            double gain = 0;
            bool faceChanged = wasBlocked;
            for (int sweep = 0; !wasBlocked && sweep < (pass == 0 ? FirstSweeps : 1); sweep++)
            {
                faceChanged = Sweep(penalty, rho, curvatures, theta, gradient, work, ref gain);
            }

            double decrement = NewtonStep(penalty, rho, theta, gradient, direction, work);
            double drop = Descend(penalty, rho, theta, gradient, direction, decrement, work, out bool isBlocked);
            totalGain += gain + drop;
            bool isSmall = gain + decrement <= Math.Max(accuracy.Absolute, accuracy.Relative * totalGain);

            // The first sweeps can land on the minimum itself, which only the next pass shows.
            bool isStuck = drop == 0 && !faceChanged && pass > 0;
            if (!wasBlocked && ((isSmall && (!faceChanged || drop == 0)) || isStuck))
            {
                return isSmall;
            }

            wasBlocked = isBlocked;
        }

        return false;
    }

    // A diagonal that is no less than each group's block of the metric, by Gershgorin's bound. It is negative outside
    // groups.
    private void Majorise(Regularization penalty, Span<double> curvatures)
    {
        ReadOnlySpan<double> diagonal = metric.Diagonal;
        curvatures.Fill(-1);
        for (int group = 0; group < penalty.Groups; group++)
        {
            ReadOnlySpan<int> members = penalty.Group(group).Members;
            foreach (int i in members)
            {
                curvatures[i] = 0;
                foreach (int j in members)
                {
                    curvatures[i] += Math.Abs(metric.Matrix[i, j]) * Math.Sqrt(diagonal[i] / diagonal[j]);
                }
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    private bool Sweep(
        Regularization penalty, double rho, ReadOnlySpan<double> curvatures, Span<double> theta, Span<double> gradient,
        Span<double> next, ref double gain)
    {
        PenaltyTerms terms = penalty.Terms;
        bool faceChanged = false;
        for (int group = 0; group < penalty.Groups; group++)
        {
            GroupTerm term = penalty.Group(group);
            bool zero = IsBestAtZero(terms, term, rho, theta, gradient);
            foreach (int j in term.Members)
            {
                next[j] = zero ? 0 : terms[j].Minimise(theta[j], gradient[j], rho * curvatures[j]);
            }

            FeatureGroups.Shrink(next, term.Members, curvatures, terms[term.Members[0]].L2 / rho, term.Weight / rho);
            foreach (int j in term.Members)
            {
                faceChanged |= Move(j, next[j], rho, theta, gradient, ref gain);
            }
        }

        for (int j = 0; j < theta.Length; j++)
        {
            if (curvatures[j] < 0)
            {
                faceChanged |= Move(
                    j, terms[j].Minimise(theta[j], gradient[j], rho * metric.Diagonal[j]), rho, theta, gradient,
                    ref gain);
            }
        }

        return faceChanged;
    }

    private bool IsBestAtZero(
        PenaltyTerms terms, GroupTerm term, double rho, ReadOnlySpan<double> theta, ReadOnlySpan<double> gradient)
    {
        double pull = 0;
        foreach (int i in term.Members)
        {
            double slope = gradient[i] - (rho * term.Dot(new Span<double>(metric.Matrix.Row(i), theta.Length), theta));
            pull += Math.Pow(Math.Max(Math.Abs(slope) - terms[i].L1, 0), 2);
        }

        return pull <= term.Weight * term.Weight;
    }

    private bool Move(int j, double to, double rho, Span<double> theta, Span<double> gradient, ref double gain)
    {
        (double from, theta[j]) = (theta[j], to);
        if (to != from)
        {
            gain += rho * metric.Diagonal[j] * (to - from) * (to - from);
            Vectors.AddScaled(gradient, rho * (to - from), new Span<double>(metric.Matrix.Row(j), theta.Length));
        }

        return from == 0 != (to == 0);
    }

    private double NewtonStep(
        Regularization penalty, double rho, ReadOnlySpan<double> theta, ReadOnlySpan<double> gradient,
        Span<double> direction, Span<double> work)
    {
        Span<double> violations = work[..theta.Length], ordered = work[theta.Length..];
        face.Match(penalty, theta, rho);
        penalty.Violations(theta, gradient, violations);
        Vectors.Gather(violations, face.Members, ordered);
        fixed (double* x = ordered)
        {
            face.Solve(x);
        }

        Vectors.Scatter(ordered, face.Members, direction);
        Vectors.Combine(direction, -1, direction, 0, direction);
        return -Vectors.Dot(direction, violations);
    }

    // Halves the step, with what crosses zero left there, until the objective falls. The first crossing is tried too.
    private double Descend(
        Regularization penalty, double rho, Span<double> theta, Span<double> gradient, ReadOnlySpan<double> direction,
        double decrement, Span<double> work, out bool isBlocked)
    {
        int n = theta.Length;
        Span<double> trial = work[..n], step = work.Slice(n, n), product = work[(2 * n)..];
        double t = 1;
        for (int halving = 0; halving < MostHalvings && decrement > 0; halving++)
        {
            double firstCrossing = Project(penalty, theta, direction, t, trial);
            Vectors.Combine(step, 1, trial, -1, theta);
            metric.Multiply(step, product);
            double change =
                Vectors.Dot(step, gradient) + (rho / 2 * Vectors.Dot(step, product)) + penalty.Change(theta, trial);
            if (change < -SufficientDecrease * t * decrement)
            {
                trial.CopyTo(theta);
                Vectors.AddScaled(gradient, rho, product);
                isBlocked = firstCrossing <= t;
                return -change;
            }

            t = firstCrossing < t && (firstCrossing > t / 2 || halving >= 3) ? firstCrossing : t / 2;
        }

        isBlocked = false;
        return 0;
    }

    private static double Project(Regularization penalty, ReadOnlySpan<double> theta, ReadOnlySpan<double> direction,
        double t, Span<double> trial)
    {
        PenaltyTerms terms = penalty.Terms;
        double first = double.PositiveInfinity;
        for (int j = 0; j < theta.Length; j++)
        {
            double crossing =
                terms[j].L1 > 0 && theta[j] * direction[j] < 0 ? -theta[j] / direction[j] : double.PositiveInfinity;
            (trial[j], first) = (crossing <= t ? 0 : theta[j] + (t * direction[j]), Math.Min(first, crossing));
        }

        for (int group = 0; group < penalty.Groups; group++)
        {
            GroupTerm term = penalty.Group(group);
            double inward = -term.Dot(theta, direction),
                crossing = inward > 0 ? term.Dot(theta, theta) / inward : double.PositiveInfinity;
            first = Math.Min(first, crossing);
            if (crossing <= t)
            {
                term.Clear(trial);
            }
        }

        return first;
    }
}
