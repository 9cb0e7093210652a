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

    public void Take(EvaluatedPoint point)
    {
        coordinates.CopyFrom(point.Coordinates);
        if (coordinates.Length == 0)
        {
            values.CopyFrom(point.X);
        }
        else
        {
            values.Resize(coordinates.Length);
            Vectors.Gather(point.X, coordinates.Span, values.Span);
        }
    }

    public void Restore(Incumbent incumbent)
    {
        incumbent.Space.Restrict(coordinates.Span);
        incumbent.Keep(incumbent.Survey(values.Span));
    }

    public void Persist(StateArchive archive)
    {
        archive.Buffer("anchor working set", coordinates);
        archive.Buffer("anchor", values);
    }
}
