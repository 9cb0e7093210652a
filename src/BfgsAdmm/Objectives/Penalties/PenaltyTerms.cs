using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// Each coordinate's terms of a built-in penalty, apart from its group's. All features have the same L2.
/// </summary>
/// <param name="terms">The intercept's, and then the features'.</param>
/// <param name="features">How many coordinates come before the intercept.</param>
/// <param name="step">1, or 0 if all features have the same.</param>
internal readonly unsafe struct PenaltyTerms(CoordinatePenalty* terms, int features, nint step)
{
    public ref readonly CoordinatePenalty this[int coordinate]
    {
        [MethodImpl(Simd.Inline)]
        get => ref terms[coordinate < features ? 1 + (coordinate * step) : 0];
    }
}

/// <summary>A group's term weight·‖x_G‖, with its members as positions in the working set.</summary>
internal readonly ref struct GroupTerm(ReadOnlySpan<int> members, double weight)
{
    public ReadOnlySpan<int> Members { get; } = members;

    public double Weight { get; } = weight;

    public double Norm(ReadOnlySpan<double> x) => FeatureGroups.Norm(x, Members);

    public double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => FeatureGroups.Dot(a, b, Members);

    public void Clear(Span<double> x)
    {
        foreach (int j in Members)
        {
            x[j] = 0;
        }
    }
}
