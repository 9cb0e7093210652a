namespace BfgsAdmm.Stopping;

/// <summary>What the gap of a <see cref="Verdict"/> rests on.</summary>
internal enum Proof
{
    /// <summary>Nothing that could end a solve.</summary>
    None,

    /// <inheritdoc cref="Proofs.ByDuality"/>
    Duality,

    /// <inheritdoc cref="Proofs.ByZeroGradient"/>
    ZeroGradient,

    /// <inheritdoc cref="Proofs.ByVouchedEstimate"/>
    VouchedEstimate,

    /// <inheritdoc cref="Proofs.ByBarrier"/>
    Barrier,

    /// <inheritdoc cref="Proofs.ByTrustedModel"/>
    TrustedModel,

    /// <inheritdoc cref="Proofs.ByVanishedGap"/>
    VanishedGap,
}

/// <summary>A gap, and what it rests on.</summary>
internal readonly record struct Finding(Proof Proof, double Gap);

/// <summary>What is known of a point before any model is built.</summary>
/// <param name="Verdict">The verdict of its gradient.</param>
/// <param name="Bound">A true bound on its gap, or ∞.</param>
internal readonly record struct Evidence(Verdict Verdict, double Bound)
{
    /// <summary>
    /// The bound, or a lower one that takes the few free features to be where a Newton step puts them.
    /// </summary>
    public double Vouching { get; init; } = Bound;

    /// <summary>Whether its first-order gap is no more than rounding error.</summary>
    public bool IsRoundingError { get; init; }

    /// <summary>Null for a user's losses.</summary>
    public LossShape? Shape { get; init; }

    public bool IsVouched => Vouching <= Proofs.BoundSlack * Verdict.FinalGap;
}

/// <summary>What minimising a quadratic model around the point has shown.</summary>
/// <param name="Gap">How far the model fell, with what lies outside the working set.</param>
/// <param name="Finished">Whether it was minimised to the end.</param>
/// <param name="Resolved">Whether no direction can hide in its rounding error.</param>
/// <param name="Vanishing">The gap that no conditioning could make matter; negative if columns are unresolved.</param>
internal readonly record struct ModelEvidence(double Gap, bool Finished, bool Resolved, double Vanishing);

/// <summary>The ways to <see cref="SolveStatus.Converged"/>. Each gives the gap that it supports, or null.</summary>
internal static class Proofs
{
    /// <summary>
    /// A duality gap shrinks only as the root of the true gap, so one within this factor of the target may vouch for an
    /// estimate. At the default tolerance it proves a relative error of 1e-6.
    /// </summary>
    public const double BoundSlack = 1e4;

    // On sparse text the true gap was 2 to 20 times the one that the Hessian's diagonal gives.
    private const double DiagonalMargin = 20;

    /// <summary>A true bound is within the target.</summary>
    public static Finding? ByDuality(in Evidence point) =>
        point.Bound <= point.Verdict.FinalGap ? new Finding(Proof.Duality, point.Bound) : null;

    /// <summary>
    /// The gradient is zero; or for a user's loss, which offers nothing better, it is rounding error.
    /// </summary>
    public static Finding? ByZeroGradient(in Evidence point) =>
        point.Verdict.Gap == 0 || (point.Shape is null && point.IsRoundingError)
            ? new Finding(Proof.ZeroGradient, point.Verdict.Gap)
            : null;

    /// <summary>A bound near the target vouches for the gap that a limited metric gives.</summary>
    public static Finding? ByVouchedEstimate(in Evidence point, double metricGap) =>
        point.IsVouched ? new Finding(Proof.VouchedEstimate, Estimate(metricGap, point.Vouching)) : null;

    /// <summary>
    /// The point is so little above a witness, and that so little above the optimum, that both are within the target.
    /// </summary>
    public static Finding? ByBarrier(in Evidence point, double aboveWitness, double witnessGap) =>
        Math.Max(aboveWitness + witnessGap, point.Verdict.Gap) is double gap && gap <= point.Verdict.FinalGap
            ? new Finding(Proof.Barrier, gap)
            : null;

    /// <summary>
    /// A model was minimised to the end, and a bound vouches for it, or it is smooth and hides nothing.
    /// </summary>
    public static Finding? ByTrustedModel(in Evidence point, ModelEvidence model)
    {
        bool isTrusted = point.IsVouched || (model.Resolved && point.Shape != LossShape.Pieces);
        bool isNoise = point.IsRoundingError && model.Gap <= point.Verdict.Noise;
        return model.Finished && isTrusted
            ? new Finding(Proof.TrustedModel, Math.Min(isNoise ? point.Verdict.Gap : model.Gap, point.Bound))
            : null;
    }

    /// <summary>
    /// A model that is not to be trusted, as at corners, was minimised and its gap has all but vanished.
    /// </summary>
    public static Finding? ByVanishedGap(in Evidence point, ModelEvidence model) =>
        model.Finished && model.Gap <= model.Vanishing
            ? new Finding(Proof.VanishedGap, Math.Min(model.Gap, point.Bound))
            : null;

    /// <summary>
    /// Where no rule holds: the bound, or the yardstick if there is none, unless more than that is known to be left.
    /// </summary>
    public static Finding Unproved(in Evidence point, double known = 0) =>
        new(Proof.None, Math.Max(Math.Min(point.Bound, Math.Max(point.Verdict.Yardstick, known)), point.Verdict.Gap));

    /// <summary>The gap that limited curvature may claim, from the gap in its metric and a bound.</summary>
    public static double Estimate(double metricGap, double bound) =>
        Math.Min(bound, Math.Max(DiagonalMargin * metricGap, bound / BoundSlack));
}
