using BfgsAdmm.Numerics;

namespace BfgsAdmm.Methods;

/// <summary>
/// The last restart: an anchor, a working set and a course. It is all that a checkpoint keeps of
/// <see cref="Method.Auto"/>, since the rounds after it can be run again to the same bits.
/// </summary>
internal sealed class Waypoint(Arena arena)
{
    private readonly PointRecord anchor = new(arena);
    private readonly Pooled<int> workingSet = arena.New<int>();
    private Course course;

    public int Round { get; private set; }

    public void Mark(int round, Incumbent incumbent, Course present)
    {
        (Round, course) = (round, present);
        anchor.Take(incumbent.Anchor, incumbent.Objective);
        workingSet.CopyFrom(incumbent.Space.Coordinates);
    }

    public Course Restore(Incumbent incumbent)
    {
        incumbent.Widening = course.Widening;
        anchor.Restore(incumbent);
        incumbent.Space.Restrict(workingSet.Span);
        return course;
    }

    public void Persist(StateArchive archive)
    {
        Round = archive.Value("waypoint round", Round);
        course = archive.Value("course", course);
        anchor.Persist(archive);
        archive.Buffer("working set", workingSet);
    }
}
