using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using static System.FormattableString;

namespace BfgsAdmm;

/// <summary>
/// The built-in regulariser L1·Σ wⱼ|xⱼ| + (L2/2)·‖x‖² + GroupLasso·Σ √|G|·‖x_G‖, on Lower ≤ x ≤ Upper. Each list has
/// one entry for each feature or is empty, and must not change while a solver uses it.
/// </summary>
public sealed record Penalty : IRegularizer
{
    /// <summary>The weight of the lasso term.</summary>
    public double L1 { get; init; }

    /// <summary>The weight of the ridge term.</summary>
    public double L2 { get; init; }

    /// <summary>The wⱼ; by default 1. A feature with 0 is left out of the lasso term.</summary>
    public ReadOnlyMemory<double> L1Weights { get; init; }

    /// <summary>
    /// With <see cref="Loss.Multinomial"/>, the lasso term takes the Euclidean length of a feature's coefficients for
    /// all classes, so that it keeps or drops them together. It cannot be combined with groups or bounds.
    /// </summary>
    public bool AcrossClasses { get; init; }

    /// <summary>The weight of the group lasso term. It cannot be combined with bounds.</summary>
    public double GroupLasso { get; init; }

    /// <summary>Each feature's group, as any number from 0, or −1 for none.</summary>
    public ReadOnlyMemory<int> Groups
    {
        get;
        init => (field, GroupMembers) = (value, new FeatureGroups(value.Span));
    }

    /// <summary>Each feature's least coefficient, or −∞.</summary>
    public ReadOnlyMemory<double> Lower { get; init; }

    /// <summary>Each feature's largest coefficient, or +∞.</summary>
    public ReadOnlyMemory<double> Upper { get; init; }

    /// <summary>Multiplies the weight of each feature's group; by default 1.</summary>
    internal ReadOnlyMemory<double> GroupFactors { get; init; }

    internal bool IsSeparable => GroupLasso == 0;

    internal FeatureGroups? GroupMembers { get; private init; }

    /// <summary>Whether all features have the same terms, and zero is the least of them.</summary>
    internal bool IsElasticNet => IsHomogeneous && L1Weights.IsEmpty;

    /// <summary>Whether it is an elastic net, perhaps with weights: one whose only kinks are at zero.</summary>
    internal bool IsHomogeneous => IsSeparable && !HasBounds;

    internal bool HasBounds => !Lower.IsEmpty || !Upper.IsEmpty;

    /// <summary>Returns the penalty, without regard to the bounds.</summary>
    public double Value(ReadOnlySpan<double> x)
    {
        double sum = 0;
        for (int group = 0; !IsSeparable && group < GroupMembers!.Count; group++)
        {
            sum += WeightOf(GroupMembers[group]) * FeatureGroups.Norm(x, GroupMembers[group]);
        }

        for (int j = 0; j < x.Length; j++)
        {
            sum += At(j).Value(x[j]);
        }

        return sum;
    }

    /// <inheritdoc/>
    public void Prox(Span<double> x, double stepSize)
    {
        if (IsElasticNet)
        {
            Vectors.SoftThreshold(x, stepSize * L1, 1 / (1 + (stepSize * L2)));
            return;
        }

        for (int j = 0; j < x.Length; j++)
        {
            x[j] = At(j).Times(stepSize).Minimise(x[j], 0, 1);
        }

        using var ones = new Scratch(x.Length);
        ones.Span.Fill(1);
        for (int group = 0; !IsSeparable && group < GroupMembers!.Count; group++)
        {
            ReadOnlySpan<int> members = GroupMembers[group];
            FeatureGroups.Shrink(x, members, ones.Span, stepSize * L2, stepSize * WeightOf(members));
        }
    }

    /// <summary>The weight of the group that has these features; 0 for none.</summary>
    internal double WeightOf(ReadOnlySpan<int> group) =>
        GroupLasso * Math.Sqrt(group.Length)
        * (GroupFactors.IsEmpty || group.IsEmpty ? 1 : GroupFactors.Span[group[0]]);

    /// <summary>A feature's terms, apart from its group's.</summary>
    internal CoordinatePenalty At(int feature) => new(
        L1Weights.IsEmpty ? L1 : L1 * L1Weights.Span[feature],
        L2,
        Lower.IsEmpty ? double.NegativeInfinity : Lower.Span[feature],
        Upper.IsEmpty ? double.PositiveInfinity : Upper.Span[feature]);

    /// <summary>
    /// The same penalty without its lists must be valid too, and can be checked before the data is known.
    /// </summary>
    internal void CheckWeights()
    {
        BadInputException.ThrowIfNegative(L1, "The l1 penalty");
        BadInputException.ThrowIfNegative(L2, "The l2 penalty");
        BadInputException.ThrowIfNegative(GroupLasso, "The group lasso penalty");
    }

    internal void Check(int features)
    {
        CheckWeights();
        foreach ((int length, string name) in new[]
        {
            (L1Weights.Length, "l1 weights"), (Groups.Length, "group numbers"), (Lower.Length, "lower bounds"),
            (Upper.Length, "upper bounds"),
        })
        {
            if (length != 0 && length != features)
            {
                throw new BadInputException($"There are {features} features but {length} {name}.");
            }
        }

        if (!IsSeparable && (Groups.IsEmpty || HasBounds))
        {
            throw new BadInputException(Groups.IsEmpty
                ? "The group lasso needs each feature's group."
                : "The group lasso cannot be combined with bounds.");
        }

        if (AcrossClasses && !IsHomogeneous)
        {
            throw new BadInputException(
                "A lasso across classes cannot be combined with the group lasso or with bounds.");
        }

        for (int j = 0; j < features && !IsElasticNet; j++)
        {
            CoordinatePenalty term = At(j);
            if (!L1Weights.IsEmpty && !(L1Weights.Span[j] >= 0 && double.IsFinite(term.L1)))
            {
                throw new BadInputException(
                    Invariant($"The l1 weight of feature {j} must be zero or positive and finite, ")
                    + Invariant($"but is {L1Weights.Span[j]}."));
            }

            if (!(term.Lower <= term.Upper && term.Lower < double.PositiveInfinity
                && term.Upper > double.NegativeInfinity))
            {
                throw new BadInputException(
                    Invariant($"Feature {j} has no value between its bounds, {term.Lower} and {term.Upper}."));
            }
        }
    }
}
