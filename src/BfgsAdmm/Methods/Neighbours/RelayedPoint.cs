using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Methods;

/// <summary>A point that all agents know, and whose gradient and value are summed by the <see cref="Relay"/>.</summary>
internal sealed class RelayedPoint(Arena arena, Incumbent incumbent)
{
    // Of a step that overshot, at least this share is tried.
    private const double LeastShare = 0.1;

    private readonly Pooled<double> position = arena.New<double>();

    public bool IsSet => position.Length > 0;

    /// <summary>The numbers that it takes in a message.</summary>
    public int Length => IsSet ? All.Size + 1 : 0;

    public Span<double> X => position.Span;

    private Subspace All => incumbent.Objective.All;

    public void Set(ReadOnlySpan<double> point) => position.CopyFrom(point);

    /// <summary>Becomes the lowest point of a parabola from the anchor to one that was no better.</summary>
    public void DrawBack(EvaluatedPoint rejected)
    {
        EvaluatedPoint anchor = incumbent.Anchor;
        Set(rejected.X);
        Vectors.AddScaled(X, -1, anchor.X);
        double slope = Vectors.Dot(X, anchor.Gradient) + All.Penalty.Change(anchor.X, rejected.X);
        double lowest = -slope / (2 * (rejected.Value - anchor.Value - slope));
        Vectors.Combine(X, slope >= 0 ? 0 : lowest > LeastShare ? lowest : LeastShare, X, 1, anchor.X);
        All.Penalty.Project(X);
    }

    public void Clear() => position.Resize(0);

    /// <summary>Evaluates an agent's loss there, and returns the record of that.</summary>
    public Pooled<double> Write(int agent, Span<double> share)
    {
        Pooled<double> record = incumbent.Spare.Records[agent];
        share[All.Size] = All.Losses[agent].Survey(X, share[..All.Size], record);
        return record;
    }

    /// <summary>The point with the mean that has arrived. It lasts until the next survey, unless it is kept.</summary>
    public EvaluatedPoint Complete(ReadOnlySpan<double> mean)
    {
        EvaluatedPoint point = incumbent.Spare;
        point.Position.CopyFrom(position);
        point.GradientAndLoss.CopyFrom(mean[..Length]);
        point.Coordinates.Resize(0);
        incumbent.Objective.Revalue(point);
        Clear();
        return point;
    }

    public void Persist(StateArchive archive)
    {
        archive.Buffer("relayed point", position);
        using var share = new Scratch(Length);
        for (int agent = 0; archive.IsReading && IsSet && agent < All.Losses.Length; agent++)
        {
            Write(agent, share.Span);
        }
    }
}
