using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Methods;

/// <summary>
/// A point in the solver's own coordinates, from which its evaluation can be repeated to the last bit.
/// </summary>
internal sealed class PointRecord(Arena arena)
{
    private readonly Pooled<int> coordinates = arena.New<int>();
    private readonly Pooled<double> values = arena.New<double>();

    /// <summary>Where the features have owners, every process must take it.</summary>
    public void Take(EvaluatedPoint point, WholeObjective objective)
    {
        using var room = new Scratch(objective.GatherLength);
        ReadOnlySpan<double> whole = objective.Gather(point.X, room.Span);
        coordinates.CopyFrom(point.Coordinates);
        if (coordinates.Length == 0)
        {
            values.CopyFrom(whole);
        }
        else
        {
            values.Resize(coordinates.Length);
            Vectors.Gather(whole, coordinates.Span, values.Span);
        }
    }

    public void Restore(Incumbent incumbent)
    {
        incumbent.Space.Restrict(coordinates.Span);
        using var point = new Scratch(values.Length);
        values.Span.CopyTo(point.Span);
        incumbent.Keep(
            incumbent.Survey(coordinates.Length == 0 ? incumbent.Objective.OwnPart(point.Span) : point.Span));
    }

    public void Persist(StateArchive archive)
    {
        archive.Buffer("anchor working set", coordinates);
        archive.Buffer("anchor", values);
    }
}
