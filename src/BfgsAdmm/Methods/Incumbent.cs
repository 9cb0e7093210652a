using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Stopping;

namespace BfgsAdmm.Methods;

/// <summary>Holds the anchor, the point that a solve would return now, and the last verdict on it.</summary>
internal sealed class Incumbent(Arena arena, WholeObjective objective, Subspace space)
{
    private EvaluatedPoint spare = new(arena, space.Losses.Length);

    public EvaluatedPoint Anchor { get; private set; } = new(arena, space.Losses.Length);

    /// <summary>Where the next survey goes.</summary>
    public EvaluatedPoint Spare => spare;

    public Verdict Verdict { get; set; }

    public WholeObjective Objective => objective;

    /// <summary>The working set. It holds the anchor's non-zeros.</summary>
    public Subspace Space => space;

    /// <inheritdoc cref="RowsLoss.Widening"/>
    public double Widening
    {
        get;
        set
        {
            field = value;
            foreach (AgentLoss loss in objective.All.Losses)
            {
                (loss as RowsLoss)?.Widening = value;
            }
        }
    } = 1;

    /// <summary>
    /// Evaluates a point of the working set. The result lasts until the next call, unless it is kept.
    /// </summary>
    public EvaluatedPoint Survey(ReadOnlySpan<double> x, bool keepsShares = false)
    {
        objective.Survey(space, x, spare, keepsShares);
        return spare;
    }

    public void Keep(EvaluatedPoint surveyed) => (Anchor, spare) = (surveyed, Anchor);

    /// <summary>
    /// Anchors a point with all coordinates, on a working set that holds its non-zeros; none stands for all.
    /// </summary>
    public void MoveTo(ReadOnlySpan<double> whole, ReadOnlySpan<int> workingSet)
    {
        space.Restrict(workingSet);
        using var point = new Scratch(space.IsAll ? 0 : space.Size);
        if (!space.IsAll)
        {
            space.Compress(whole, point.Span);
        }

        Keep(Survey(space.IsAll ? whole : point.Span));
    }
}
