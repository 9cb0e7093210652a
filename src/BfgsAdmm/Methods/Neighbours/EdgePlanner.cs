namespace BfgsAdmm.Methods;

/// <summary>All that the plan after an errand depends on.</summary>
/// <param name="Last">The errand that has come back.</param>
internal readonly record struct EdgeSituation(Errand Last)
{
    /// <summary>Whether its point was rejected for the first time in a row, or the second; else 0.</summary>
    public int Rejections { get; init; }

    /// <summary>
    /// Whether a poll has given a point near enough for Newton's method, and agents have Hessians to send.
    /// </summary>
    public bool CanProbe { get; init; }

    /// <inheritdoc cref="EdgeCourse.IsStuck"/>
    public bool IsStuck { get; init; }
}

/// <summary>The <see cref="Planner"/>'s rules for neighbours only, while rounds run on the edges.</summary>
internal static class EdgePlanner
{
    public static Plan Next(in EdgeSituation now) => now switch
    {
        { IsStuck: true } => new(Move.Tree, "rounds on the edges make no headway"),
        { Last: Errand.Probe, Rejections: 0 } => new(Move.Probe, "Newton's step held"),
        { Last: Errand.Probe, Rejections: 1 } => new(Move.Probe, "the step overshot, and is drawn back"),
        { Last: Errand.Probe } => new(Move.Poll, "two steps in a row overshot"),
        { CanProbe: true } => new(Move.Probe, "the agents nearly agree"),
        _ => new(Move.Poll, "the agents still differ"),
    };
}
