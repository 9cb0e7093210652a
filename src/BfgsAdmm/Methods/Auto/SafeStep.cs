using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// A round in which all agents move together from the anchor to the model's minimum, or along the line to it. Every
/// process knows that point already; the round's communication is the reduction by which the next review tests it.
/// </summary>
internal sealed class SafeStep(Arena arena, IAgents agents, LineSearch line, Subspace space) : PilotedMethod(agents)
{
    // Nearly exact, so that a row which the step brings to a corner lands within it.
    private const double SlopeShare = 1e-3;

    // The whole step keeps the model's exact zeros, so it is preferred to one that is only this much shorter.
    private const double NearlyWhole = 0.99;

    private readonly Pooled<double> target = arena.New<double>();

    public ModelMinimum Minimum { get; } = new(arena);

    /// <summary>The share of the way to the minimum; null if the line was not searched.</summary>
    public double? Length { get; private set; }

    /// <summary>What the model foretells of the objective's drop.</summary>
    public double Foretold => Length is double t and < 1 ? -t * Minimum.Slope / 2 : Minimum.Decrease;

    public bool CanSearch => line.IsPossible && Length is null && Minimum.Slope < 0;

    protected override ReadOnlySpan<double> LeaderPoint => Length is null or 1 ? Minimum.Point : target.Span;

    /// <summary>Takes the whole way to <see cref="Minimum"/>, which has just been found.</summary>
    public void GoWholeWay() => Length = null;

    /// <summary>
    /// Goes as far as lowers the objective most. Beyond the minimum may lie a kink, so only a smooth penalty allows
    /// more.
    /// </summary>
    public void SearchLine()
    {
        line.Start(Minimum.Origin);
        line.Aim(Minimum.Step);
        var penalty = new PenaltyOnLine(space.Penalty, Minimum.Origin, Minimum.Step);
        double t =
            line.Minimise(penalty, Minimum.Slope, space.Penalty.IsSmooth ? double.PositiveInfinity : 1, SlopeShare);
        Length = t is > NearlyWhole and < 1 && !space.Penalty.IsSmooth ? 1 : t;
        target.Resize(space.Size);
        Vectors.Combine(target.Span, 1, Minimum.Origin, t, Minimum.Step);
    }

    public override ReadOnlySpan<double> AgentPoint(int agent) => LeaderPoint;

    public override void Propose(ICollectives network, Span<double> point)
    {
        LeaderPoint.CopyTo(point);
        ClassCentring.Apply(space, point);
    }
}
