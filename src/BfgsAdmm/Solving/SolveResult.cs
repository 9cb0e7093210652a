namespace BfgsAdmm;

/// <summary>
/// The point that a solve reached, how good it is, and what it cost. Counts are for this solve alone.
/// </summary>
public sealed class SolveResult
{
    internal SolveResult()
    {
    }

    /// <summary>How the solve ended.</summary>
    public SolveStatus Status { get; internal init; }

    /// <summary>What to do about an ending other than <see cref="SolveStatus.Converged"/>; otherwise null.</summary>
    public string? Hint => HintFor(Status, !UnresolvedFeatures.IsEmpty);

    /// <summary>x, without the intercept. Coefficients that the regulariser sets to zero are exactly zero.</summary>
    public ReadOnlyMemory<double> Coefficients { get; internal init; }

    /// <summary>The intercept, or 0 if there is none.</summary>
    public double Intercept { get; internal init; }

    /// <summary>With <see cref="Loss.Multinomial"/>, the number of classes; otherwise 0.</summary>
    public int Classes => ClassIntercepts.Length;

    /// <summary>
    /// With <see cref="Loss.Multinomial"/>, each class's coefficients in turn, which <see cref="Coefficients"/> holds
    /// too.
    /// </summary>
    public ReadOnlyMemory<double> ClassCoefficients => Classes > 0 ? Coefficients : default;

    /// <summary>
    /// With <see cref="Loss.Multinomial"/>, each class's intercept. They add up to 0, and <see cref="Intercept"/> is 0.
    /// </summary>
    public ReadOnlyMemory<double> ClassIntercepts { get; internal init; }

    /// <summary>The whole objective at the returned point.</summary>
    public double Objective { get; internal init; }

    /// <summary>
    /// The scale-free optimality residual of the returned point. Its square estimates the objective's relative error.
    /// </summary>
    public double Residual { get; internal init; }

    /// <summary>
    /// A true upper bound on how far <see cref="Objective"/> is above the minimum, from duality. It is often far above
    /// the real gap. Null unless a built-in penalty confines every feature; with a loss of your own, by l2 or bounds.
    /// </summary>
    public double? GapBound { get; internal init; }

    /// <summary>
    /// The features, from 0, whose coefficients have no finite best value, because they separate some of the rows. The
    /// objective and the other coefficients are right; these only grow with the tolerance.
    /// </summary>
    public ReadOnlyMemory<int> UnboundedFeatures { get; internal init; }

    /// <summary>
    /// If the solve stopped short: the features, from 0, that are too nearly dependent for double precision.
    /// </summary>
    public ReadOnlyMemory<int> UnresolvedFeatures { get; internal init; }

    /// <summary>
    /// The largest distance of an agent's own x from the last point checked, over the larger of their lengths.
    /// </summary>
    public double ConsensusResidual { get; internal init; }

    /// <summary>Exchanges with the neighbours, or all-reduces where there is no graph.</summary>
    public int Rounds { get; internal init; }

    /// <summary>
    /// The round of the checkpoint that the solve resumed from, if any. Counts then include the rounds before it.
    /// </summary>
    public int? ResumedAtRound { get; internal init; }

    /// <summary>
    /// Whether only the checkpoint's point and counts could be kept, because it came from another revision of the
    /// method or another number of processes.
    /// </summary>
    public bool ResumedWarm { get; internal init; }

    /// <summary>
    /// How many of the rounds were safe steps of <see cref="Method.Auto"/>, which are global even over a graph.
    /// </summary>
    public int SafeSteps { get; internal init; }

    /// <summary>The most gradients that any agent evaluated. A Hessian-vector product counts as one.</summary>
    public long GradientEvaluations { get; internal init; }

    /// <summary>How often every agent evaluated its Hessian or the diagonal of it.</summary>
    public long HessianEvaluations { get; internal init; }

    /// <summary>Reductions over all agents, other than the rounds themselves.</summary>
    public long GlobalReductions { get; internal init; }

    /// <summary>
    /// Over a graph: the exchanges with neighbours that had to wait for the one before, start-up and stopping included.
    /// A sum that all agents wait for costs twice the graph's radius. Null without a graph.
    /// </summary>
    public long? Hops { get; internal init; }

    /// <summary>
    /// What all agents sent, as if each ran alone: a vector to each neighbour in an exchange, and one into each
    /// reduction.
    /// </summary>
    public long BytesSent { get; internal init; }

    /// <summary>The time that the solver's constructor took, paid once for all its solves.</summary>
    public TimeSpan SetupTime { get; internal init; }

    /// <summary>The time of this solve.</summary>
    public TimeSpan SolveTime { get; internal init; }

    /// <summary>
    /// Null unless the method is <see cref="Method.Auto"/>. Its messages are those since the solver was made.
    /// </summary>
    internal Curvature.Forecast? Forecast { get; init; }

    internal static string? HintFor(SolveStatus status, bool unresolved = false) => status switch
    {
        SolveStatus.Stalled or SolveStatus.MaxRounds when unresolved =>
            "Some columns are too nearly dependent for double precision. Drop one of them, centre a variable before "
            + "taking its powers, or add an l2 penalty.",
        SolveStatus.MaxRounds =>
            "The round limit came before the tolerance. Allow more rounds, or use the auto method if you did not; "
            + "nearly collinear columns need the most.",
        SolveStatus.Cancelled => "The solve was stopped on request. The result is the point reached so far.",
        SolveStatus.Stalled =>
            "Progress stopped short of the tolerance. Loosen it; with a loss of your own, check its gradient.",
        SolveStatus.Diverged =>
            "The steps were too long. Use the auto method, or raise epsilon or lower the step size.",
        SolveStatus.NoFiniteOptimum =>
            "The classes are separable, so the coefficients could grow for ever. Add an l1 or l2 penalty.",
        _ => null,
    };
}
