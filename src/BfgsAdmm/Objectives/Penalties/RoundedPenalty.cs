using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// A built-in penalty with every kink a <see cref="RoundedCorner"/>, and the estimates of their forces. A bound becomes
/// a wall that hardens as the barrier falls.
/// </summary>
internal sealed class RoundedPenalty(Arena arena, Regularization penalty)
{
    // Of each coordinate's lasso term, lower bound, upper bound and group.
    private const int Lasso = 0, Lower = 1, Upper = 2, Group = 3;

    private readonly VectorBank estimates = new(arena, 4);
    private readonly Pooled<double> scales = arena.New<double>();
    private double barrier, softness;

    /// <summary>How many kinks the penalty has.</summary>
    public int CountCorners()
    {
        int count = penalty.Groups;
        for (int j = 0; j < penalty.Features; j++)
        {
            for (int kind = Lasso; kind <= Upper; kind++)
            {
                count += Has(penalty.Terms[j], kind) ? 1 : 0;
            }
        }

        return count;
    }

    /// <summary>
    /// Sets what rounding may cost each corner, and the share of the typical curvature's give that a wall has.
    /// </summary>
    public void Round(double newBarrier, double newSoftness) => (barrier, softness) = (newBarrier, newSoftness);

    /// <summary>Takes each coordinate's typical curvature, and the forces at a point as their own estimates.</summary>
    public void Start(ReadOnlySpan<double> x, ReadOnlySpan<double> typical)
    {
        scales.CopyFrom(typical);
        estimates.Zero(x.Length);
        for (int j = 0; j < penalty.Features; j++)
        {
            for (int kind = Lasso; kind <= Upper; kind++)
            {
                if (TryKink(j, kind, x[j], out Kink kink))
                {
                    estimates[kind][j] = kink.Corner.Force(kink.Variable);
                }
            }
        }

        for (int group = 0; group < penalty.Groups; group++)
        {
            GroupTerm term = penalty.Group(group);
            double reach = Reach(term, term.Norm(x));
            foreach (int j in term.Members)
            {
                estimates[Group][j] = x[j] / reach;
            }
        }
    }

    /// <summary>Adds the gradient, and writes the Hessian's diagonal.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Linearise(ReadOnlySpan<double> x, Span<double> gradient, Span<double> diagonal)
    {
        diagonal.Clear();
        for (int j = 0; j < penalty.Features; j++)
        {
            (gradient[j], diagonal[j]) = (gradient[j] + (penalty.Terms[j].L2 * x[j]), penalty.Terms[j].L2);
            for (int kind = Lasso; kind <= Upper; kind++)
            {
                if (TryKink(j, kind, x[j], out Kink kink))
                {
                    double force = kink.Corner.Force(kink.Variable);
                    gradient[j] += kink.Sign * kink.Unit * force;
                    diagonal[j] += kink.Unit * kink.Corner.Curvature(kink.Variable, force, estimates[kind][j]);
                }
            }
        }

        for (int group = 0; group < penalty.Groups; group++)
        {
            GroupTerm term = penalty.Group(group);
            double norm = term.Norm(x), reach = Reach(term, norm);
            Shorten(term, 1 - Math.Max(RoundedCorner.KeptSlack * (1 - (norm / reach)), RoundedCorner.LeastSlack));
            foreach (int j in term.Members)
            {
                gradient[j] += term.Weight * x[j] / reach;
                diagonal[j] += term.Weight / reach * (1 - (norm > 0 ? estimates[Group][j] * x[j] / norm : 0));
            }
        }
    }

    /// <summary>Adds the product with what the Hessian has off its diagonal.</summary>
    public void AddOffDiagonal(ReadOnlySpan<double> x, ReadOnlySpan<double> direction, Span<double> product)
    {
        ReadOnlySpan<double> forces = estimates[Group];
        for (int group = 0; group < penalty.Groups; group++)
        {
            GroupTerm term = penalty.Group(group);
            double norm = term.Norm(x), factor = norm > 0 ? term.Weight / Reach(term, norm) / norm : 0;
            (double outward, double forced) = (term.Dot(x, direction), term.Dot(forces, direction));
            foreach (int j in term.Members)
            {
                product[j] +=
                    factor * ((forces[j] * x[j] * direction[j]) - (((forces[j] * outward) + (x[j] * forced)) / 2));
            }
        }
    }

    /// <summary>The slope and the curvature along a step, at a point on it.</summary>
    [MethodImpl(Simd.Kernel)]
    public (double Slope, double Curvature) Along(ReadOnlySpan<double> x, ReadOnlySpan<double> step)
    {
        (double slope, double curvature) = (0, 0);
        for (int j = 0; j < penalty.Features; j++)
        {
            (double pull, double bend) = (penalty.Terms[j].L2 * x[j], penalty.Terms[j].L2);
            for (int kind = Lasso; kind <= Upper; kind++)
            {
                if (TryKink(j, kind, x[j], out Kink kink))
                {
                    double force = kink.Corner.Force(kink.Variable);
                    pull += kink.Sign * kink.Unit * force;
                    bend += kink.Unit * kink.Corner.Curvature(kink.Variable, force, force);
                }
            }

            (slope, curvature) = (slope + (pull * step[j]), curvature + (bend * step[j] * step[j]));
        }

        for (int group = 0; group < penalty.Groups; group++)
        {
            GroupTerm term = penalty.Group(group);
            double norm = term.Norm(x), reach = Reach(term, norm), outward = term.Dot(x, step);
            slope += term.Weight * outward / reach;
            curvature +=
                term.Weight / reach * (term.Dot(step, step) - (norm > 0 ? outward * outward / (norm * reach) : 0));
        }

        return (slope, curvature);
    }

    /// <inheritdoc cref="RoundedCorner.Follow"/>
    [MethodImpl(Simd.Kernel)]
    public void Follow(ReadOnlySpan<double> x, ReadOnlySpan<double> step)
    {
        for (int j = 0; j < penalty.Features; j++)
        {
            for (int kind = Lasso; kind <= Upper; kind++)
            {
                if (TryKink(j, kind, x[j], out Kink kink))
                {
                    estimates[kind][j] = kink.Corner.Follow(kink.Variable, estimates[kind][j], kink.Sign * step[j]);
                }
            }
        }

        Span<double> forces = estimates[Group];
        for (int group = 0; group < penalty.Groups; group++)
        {
            GroupTerm term = penalty.Group(group);
            double norm = term.Norm(x), outward = norm > 0 ? term.Dot(x, step) / norm : 0, before = term.Norm(forces);
            foreach (int j in term.Members)
            {
                forces[j] = (x[j] + step[j] - (forces[j] * outward)) / Reach(term, norm);
            }

            Shorten(term, 1 - (RoundedCorner.KeptSlack * (1 - before)));
        }
    }

    /// <inheritdoc cref="RoundedCorner.IsOutrun"/>
    public bool IsOutrun(ReadOnlySpan<double> x, ReadOnlySpan<double> step)
    {
        for (int j = 0; j < penalty.Features; j++)
        {
            for (int kind = Lasso; kind <= Upper; kind++)
            {
                if (TryKink(j, kind, x[j], out Kink kink) && kink.Corner.IsOutrun(kink.Variable, kink.Sign * step[j]))
                {
                    return true;
                }
            }
        }

        for (int group = 0; group < penalty.Groups; group++)
        {
            GroupTerm term = penalty.Group(group);
            double norm = term.Norm(x);
            if (norm > 0 && RoundedCorner.OfSize(0, barrier / term.Weight).IsOutrun(norm, term.Dot(x, step) / norm))
            {
                return true;
            }
        }

        return false;
    }

    private static bool Has(in CoordinatePenalty term, int kind) =>
        kind == Lasso ? term.L1 > 0 : double.IsFinite(kind == Lower ? term.Lower : term.Upper);

    [MethodImpl(Simd.Inline)]
    private bool TryKink(int j, int kind, double x, out Kink kink)
    {
        ref readonly CoordinatePenalty term = ref penalty.Terms[j];
        bool has = Has(term, kind);
        kink = !has ? default
            : kind == Lasso ? new Kink(RoundedCorner.OfSize(0, barrier / term.L1), x, 1, term.L1)
            : kind == Lower ? new Kink(Wall(j), term.Lower - x, -1, 1)
            : new Kink(Wall(j), x - term.Upper, 1, 1);
        return has;
    }

    private RoundedCorner Wall(int j) =>
        RoundedCorner.OfExcess(softness / (scales.Span[j] + penalty.Terms[j].L2), barrier);

    // A group's force is x over this.
    private double Reach(GroupTerm term, double norm) => norm + (barrier / term.Weight);

    private void Shorten(GroupTerm term, double longest)
    {
        Span<double> forces = estimates[Group];
        double share = Math.Min(longest / term.Norm(forces), 1);
        foreach (int j in term.Members)
        {
            forces[j] *= share;
        }
    }

    // The corner's variable grows with the coordinate by the sign, and the penalty with it by the force times the unit.
    private readonly record struct Kink(RoundedCorner Corner, double Variable, double Sign, double Unit);
}
