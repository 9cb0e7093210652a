using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Evaluation;

/// <summary>
/// The agents' losses and the regulariser on some of the coordinates, such as a working set. Its points hold those
/// coordinates alone, and the others are zero.
/// </summary>
internal sealed class Subspace
{
    private readonly WorkerTeam team;
    private readonly Regularization wholePenalty;
    private readonly Pooled<int> coordinates;

    /// <summary>All coordinates, for good.</summary>
    public Subspace(
        Arena arena, WorkerTeam team, CoefficientLayout layout, AgentLoss[] losses, Regularization penalty) =>
        (this.team, Layout, Losses, Penalty, wholePenalty, coordinates) =
            (team, layout, losses, penalty, penalty, arena.New<int>());

    /// <summary>A choice of coordinates that starts with all.</summary>
    public Subspace(Arena arena, Subspace all)
    {
        (team, Layout, wholePenalty, coordinates) = (all.team, all.Layout, all.Penalty, arena.New<int>());
        (Losses, Penalty) = (Array.ConvertAll(all.Losses, loss => loss.NewView(arena)), all.Penalty.NewView(arena));
    }

    /// <summary>False if only a sample of the rows will be read, so that copying their columns would not pay.</summary>
    public bool IsForPasses { get; init; } = true;

    public CoefficientLayout Layout { get; }

    public AgentLoss[] Losses { get; }

    public Regularization Penalty { get; }

    /// <summary>In increasing order; none stand for all.</summary>
    public ReadOnlySpan<int> Coordinates => coordinates.Span;

    public bool IsAll => coordinates.Length == 0;

    public int Size => IsAll ? Layout.Dimension : (int)coordinates.Length;

    /// <summary>Changes whenever the coordinates do.</summary>
    public int Version { get; private set; }

    /// <summary>The coordinate at a position.</summary>
    public int this[int position] => IsAll ? position : coordinates.Span[position];

    /// <summary>Takes increasing coordinates, where none stand for all, and the regulariser as it now is.</summary>
    public void Restrict(ReadOnlySpan<int> chosen)
    {
        chosen = chosen.Length == Layout.Dimension ? default : chosen;
        if (!chosen.SequenceEqual(Coordinates))
        {
            Version++;
            coordinates.CopyFrom(chosen);
            team.For(Losses.Length, new Restriction(this));
        }

        if (Penalty != wholePenalty)
        {
            Penalty.Restrict(wholePenalty, Coordinates);
        }
    }

    public void Expand(ReadOnlySpan<double> point, Span<double> whole)
    {
        if (IsAll)
        {
            point[..Size].CopyTo(whole);
        }
        else
        {
            Vectors.Scatter(point, Coordinates, whole);
        }
    }

    /// <summary>Whether a feature's coefficients for all classes lie from a position on. There must be room.</summary>
    public bool HoldsAllClassesFrom(int first) =>
        this[first] % Layout.Outputs == 0 && this[first + Layout.Outputs - 1] == this[first] + Layout.Outputs - 1;

    public void Compress(ReadOnlySpan<double> whole, Span<double> point)
    {
        if (IsAll)
        {
            whole[..Size].CopyTo(point);
        }
        else
        {
            Vectors.Gather(whole, Coordinates, point);
        }
    }

    private readonly struct Restriction(Subspace space) : IJob
    {
        public void Run(int item) => space.Losses[item].Restrict(space.Coordinates, space.IsForPasses);
    }
}
