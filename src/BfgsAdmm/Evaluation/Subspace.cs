using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Evaluation;

/// <summary>
/// The agents' losses and the regulariser on some of the coordinates, such as a working set. Its points hold those
/// coordinates alone, and the others are zero.
/// </summary>
/// <remarks>
/// Where the features have <see cref="Owners"/>, the space of all coordinates is <em>spread</em>: each rank holds only
/// its own part of a whole vector. A choice of coordinates is still held by every rank, so making one, and reading a
/// whole vector on it, take all ranks. A <em>slice</em> of such a choice is spread too.
/// </remarks>
internal sealed class Subspace
{
    private readonly WorkerTeam team;
    private readonly Subspace all;
    private readonly Pooled<int> coordinates;
    private readonly Pooled<double> profile;

    // Of the chosen coordinates that this rank owns: the positions here, and the places in its part of a whole vector.
    private readonly Pooled<int> ownPositions, ownPlaces;

    /// <summary>All coordinates, for good.</summary>
    public Subspace(
        Arena arena, WorkerTeam team, CoefficientLayout layout, AgentLoss[] losses, Regularization penalty,
        Owners? owners = null)
    {
        (this.team, Layout, Losses, Penalty, Owners, all) = (team, layout, losses, penalty, owners, this);
        Ranks = owners?.Network;
        (coordinates, profile, ownPositions, ownPlaces) =
            (arena.New<int>(), arena.New<double>(), arena.New<int>(), arena.New<int>());
    }

    /// <summary>A choice of coordinates that starts with all.</summary>
    public Subspace(Arena arena, Subspace all)
        : this(
            arena, all.team, all.Layout, Array.ConvertAll(all.Losses, loss => loss.NewView(arena)),
            all.Penalty.NewView(arena, all.Listed), all.Owners) => this.all = all;

    /// <summary>False if only a sample of the rows will be read, so that copying their columns would not pay.</summary>
    public bool IsForPasses { get; init; } = true;

    public CoefficientLayout Layout { get; }

    public AgentLoss[] Losses { get; }

    public Regularization Penalty { get; }

    /// <summary>Null if every process holds whole vectors.</summary>
    public Owners? Owners { get; }

    /// <summary>In increasing order; none stand for all.</summary>
    public ReadOnlySpan<int> Coordinates => coordinates.Span;

    /// <summary>The same, but for a spread space this rank's own.</summary>
    public ReadOnlySpan<int> Listed => IsAll && Owners is not null ? Owners.Owned : Coordinates;

    /// <summary>Where they lie in this process's whole vectors; none stand for all.</summary>
    public ReadOnlySpan<int> Places =>
        IsAll || Owners is null ? Coordinates : ownPlaces.Length > 0 ? ownPlaces.Span : Nowhere;

    public bool IsAll => coordinates.Length == 0;

    public bool IsSpread => IsAll ? Owners is not null : SlicedSize > 0;

    /// <summary>Those that it is spread over, if it is.</summary>
    public ICollectives? Ranks { get; private init; }

    /// <summary>The length of its vectors in this process.</summary>
    public int Size => IsAll && Owners is null ? Layout.Dimension : Listed.Length;

    /// <summary>The length of the vectors that its losses take and give.</summary>
    public int Width => IsSpread ? Owners!.Touched.Length : Size;

    /// <summary>How many coordinates it has in all processes together.</summary>
    public int Order => IsSpread ? Owners!.Count : Size;

    /// <summary>The largest <see cref="Size"/> in any process.</summary>
    public int MostSize => !IsSpread ? Size : IsAll ? Owners!.MostOwned : SlicedSize;

    /// <summary>Changes whenever the coordinates do.</summary>
    public int Version { get; private set; }

    /// <summary>
    /// <see cref="Scales"/> and then <see cref="Counts"/>. A <see cref="ColumnProfile"/> writes those of all.
    /// </summary>
    public Pooled<double> Profile => IsAll ? all.profile : profile;

    /// <summary>A positive curvature for each position, which takes its units out of a gradient.</summary>
    public ReadOnlySpan<double> Scales => Profile.Span[..Size];

    /// <summary>About how many rows of an average agent hold each position.</summary>
    public ReadOnlySpan<double> Counts => Profile.Span[Size..];

    // For a slice, a bound on its size that is the same in all ranks.
    private int SlicedSize { get; set; }

    private static ReadOnlySpan<int> Nowhere => [-1];

    /// <summary>The coordinate at a position.</summary>
    public int this[int position] => IsAll && Owners is null ? position : Listed[position];

    /// <summary>Where a coordinate lies; negative if this process does not hold it.</summary>
    public int PositionOf(int coordinate) => IsAll && Owners is null ? coordinate : Listed.BinarySearch(coordinate);

    /// <summary>Takes increasing coordinates, where none stand for all, and the regulariser as it now is.</summary>
    public void Restrict(ReadOnlySpan<int> chosen)
    {
        chosen = chosen.Length == Layout.Dimension && Owners is null ? default : chosen;
        if (!chosen.SequenceEqual(Coordinates))
        {
            Version++;
            coordinates.CopyFrom(chosen);
            team.For(Losses.Length, new Restriction(this));
            FindOwn();
            CopyProfile();
        }

        if (all != this)
        {
            Penalty.Restrict(all.Penalty, Listed);
        }
    }

    /// <summary>A space for vector work alone, to be <see cref="Cut"/> from this one.</summary>
    public Subspace NewSlice(Arena arena, ICollectives ranks) =>
        new(arena, team, Layout, [], Penalty.NewView(arena, Listed)) { Ranks = ranks };

    /// <summary>Becomes one of the equal slices of a space that every rank holds.</summary>
    public void Cut(Subspace whole, Range positions)
    {
        (int first, int count) = positions.GetOffsetAndLength(whole.Size);
        coordinates.Resize(count);
        for (int i = 0; i < count; i++)
        {
            coordinates.Span[i] = whole[first + i];
        }

        profile.Resize(2L * count);
        whole.Scales[positions].CopyTo(profile.Span);
        whole.Counts[positions].CopyTo(profile.Span[count..]);
        Penalty.Restrict(whole.Penalty, Coordinates);
        SlicedSize = (whole.Size / Ranks!.Processes) + 1;
    }

    /// <summary>Lets every rank hold all coordinates that have an owner, for work that cannot be spread.</summary>
    public void Replicate()
    {
        if (Owners is not null && (IsAll || Size < Owners.Count))
        {
            Restrict(Owners.Union(Owners.Owned));
        }
    }

    public void Expand(ReadOnlySpan<double> point, Span<double> whole)
    {
        if (IsAll)
        {
            point[..Size].CopyTo(whole);
        }
        else if (Owners is null)
        {
            Vectors.Scatter(point, Coordinates, whole);
        }
        else
        {
            whole.Clear();
            Copy(point, ownPositions.Span, whole, ownPlaces.Span);
        }
    }

    /// <summary>Whether a feature's coefficients for all classes lie from a position on. There must be room.</summary>
    public bool HoldsAllClassesFrom(int first) =>
        this[first] % Layout.Outputs == 0 && this[first + Layout.Outputs - 1] == this[first] + Layout.Outputs - 1;

    public void Compress(ReadOnlySpan<double> whole, Span<double> point)
    {
        WriteOwn(whole, point);
        if (!IsAll)
        {
            Owners?.Network.Sum(point[..Size]);
        }
    }

    /// <summary>Does so for two whole vectors at once.</summary>
    public void Compress(ReadOnlySpan<double> first, ReadOnlySpan<double> second, Span<double> a, Span<double> b)
    {
        if (IsAll || Owners is null)
        {
            WriteOwn(first, a);
            WriteOwn(second, b);
            return;
        }

        using var both = new Scratch(2L * Size);
        WriteOwn(first, both.Span);
        WriteOwn(second, both.Span[Size..]);
        Owners.Network.Sum(both.Span);
        both.Span[..Size].CopyTo(a);
        both.Span[Size..].CopyTo(b);
    }

    private static void Copy(ReadOnlySpan<double> source, Span<int> from, Span<double> target, Span<int> to)
    {
        for (int i = 0; i < from.Length; i++)
        {
            target[to[i]] = source[from[i]];
        }
    }

    private void WriteOwn(ReadOnlySpan<double> whole, Span<double> point)
    {
        if (IsAll)
        {
            whole[..Size].CopyTo(point);
        }
        else if (Owners is null)
        {
            Vectors.Gather(whole, Coordinates, point);
        }
        else
        {
            point[..Size].Clear();
            Copy(whole, ownPlaces.Span, point, ownPositions.Span);
        }
    }

    private void FindOwn()
    {
        if (Owners is null)
        {
            return;
        }

        ownPlaces.Resize(coordinates.Length);
        ownPositions.Resize(coordinates.Length);
        Span<int> places = ownPlaces.Span, positions = ownPositions.Span;
        Sorted.Find(Owners.Owned, Coordinates, places);
        int count = 0;
        for (int position = 0; position < places.Length; position++)
        {
            (positions[count], places[count]) = (position, places[position]);
            count += places[count] < 0 ? 0 : 1;
        }

        ownPlaces.Resize(count);
        ownPositions.Resize(count);
    }

    private void CopyProfile()
    {
        if (!IsAll && all.profile.Length > 0)
        {
            profile.Resize(2L * Size);
            Compress(all.Scales, all.Counts, profile.Span[..Size], profile.Span[Size..]);
        }
    }

    private readonly struct Restriction(Subspace space) : IJob
    {
        public void Run(int item) => space.Losses[item].Restrict(space.Coordinates, space.IsForPasses);
    }
}
