using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Stopping;

/// <summary>How hard the certificate tries where a proof is costly.</summary>
internal enum Scrutiny
{
    /// <summary>
    /// The method has more to do, and will do it more cheaply: no Hessian is taken that it did not take.
    /// </summary>
    Routine,

    /// <summary>The method has done what it can, and will go on from a better point if one is found.</summary>
    Thorough,

    /// <summary>The same, after two proofs in a row have failed. Their Hessian may have aged.</summary>
    Repeated,

    /// <summary>Nobody will use a better point, so the search for one ends once it has disproved convergence.</summary>
    Watching,

    /// <summary>The solve ends whatever the verdict, and its residual must not look better than it is.</summary>
    Closing,
}

/// <summary>What the certificate says of a point.</summary>
internal readonly record struct Verdict
{
    /// <summary>Set if the point ends the solve.</summary>
    public SolveStatus? Ending { get; init; }

    public FirstOrderGap FirstOrder { get; init; }

    /// <summary>The best estimate of F(x) − F*, or a bound on it where nothing supports an estimate.</summary>
    public double Gap { get; init; }

    public Proof Proof { get; init; }

    /// <summary>A true bound on F(x) − F*; null if there is none or it was not needed.</summary>
    public double? GapBound { get; init; }

    /// <inheritdoc cref="ObjectiveScale.Yardstick"/>
    public double Yardstick { get; init; }

    /// <summary>The gap at which the solve would end.</summary>
    public double FinalGap { get; init; }

    /// <inheritdoc cref="ObjectiveScale.Noise"/>
    public double Noise { get; init; }

    /// <summary>
    /// The minimum of the model around the point, if the certificate had to find it. It lasts until the next verdict.
    /// </summary>
    public ModelMinimum? Minimum { get; init; }

    public double Residual => Math.Sqrt(Gap / Yardstick);
}
