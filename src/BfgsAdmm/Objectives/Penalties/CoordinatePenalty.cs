using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>L1·|x| + (L2/2)·x² on Lower ≤ x ≤ Upper: one coordinate's share of a separable penalty.</summary>
internal readonly record struct CoordinatePenalty(double L1, double L2, double Lower, double Upper)
{
    public static CoordinatePenalty None => new(0, 0, double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>Whether x cannot grow without limit at no cost.</summary>
    public bool Confines => L1 > 0 || L2 > 0 || double.IsFinite(Upper - Lower);

    public CoordinatePenalty Times(double weight) => this with { L1 = weight * L1, L2 = weight * L2 };

    [MethodImpl(Simd.Inline)]
    public double Value(double x) => (L1 * Math.Abs(x)) + (L2 / 2 * x * x);

    /// <summary>Whether the penalty has no derivative at x.</summary>
    [MethodImpl(Simd.Inline)]
    public bool HasKinkAt(double x) => (x == 0 && L1 > 0) || x <= Lower || x >= Upper;

    /// <summary>Whether the lasso alone holds x at 0 against a slope, where 0 is allowed.</summary>
    [MethodImpl(Simd.Inline)]
    public bool RestsAtZero(double slope) => Math.Abs(slope) <= L1;

    /// <summary>By how much a slope must change before x leaves a bound at 0; 0 if none holds it there.</summary>
    [MethodImpl(Simd.Inline)]
    public double HoldAtZero(double slope) =>
        slope != 0 && (slope < 0 ? Upper : Lower) == 0 && Lower < Upper ? Math.Abs(slope) + L1 : 0;

    /// <summary>The first kink beyond x in a direction, or an infinity.</summary>
    [MethodImpl(Simd.Inline)]
    public double NextKink(double x, double direction) =>
        direction > 0 ? (L1 > 0 && x < 0 && Upper > 0 ? 0 : Upper) : (L1 > 0 && x > 0 && Lower < 0 ? 0 : Lower);

    /// <summary>The u that minimises the penalty plus slope·(u − x) + (curvature/2)·(u − x)².</summary>
    [MethodImpl(Simd.Inline)]
    public double Minimise(double x, double slope, double curvature)
    {
        double pull = (curvature * x) - slope;
        double free = pull > L1 ? (pull - L1) / (curvature + L2) : pull < -L1 ? (pull + L1) / (curvature + L2) : 0;
        return free < Lower ? Lower : free > Upper ? Upper : free;
    }

    /// <summary>The element of slope + ∂penalty(x) nearest to zero.</summary>
    [MethodImpl(Simd.Inline)]
    public double Violation(double x, double slope)
    {
        double smooth = slope + (L2 * x);
        double least = x <= Lower ? double.NegativeInfinity : smooth + (x > 0 ? L1 : -L1);
        double most = x >= Upper ? double.PositiveInfinity : smooth + (x < 0 ? -L1 : L1);
        return least > 0 ? least : most < 0 ? most : 0;
    }
}
