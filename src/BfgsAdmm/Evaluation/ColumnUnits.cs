using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Evaluation;

/// <summary>Columns that follow each other in the order of <see cref="ColumnUnits"/>.</summary>
/// <param name="First">The place of the first.</param>
/// <param name="Size">How many there are.</param>
/// <param name="Offset">Where its square starts, among those of all units.</param>
/// <param name="Rows">How many rows hold the last.</param>
internal readonly record struct ColumnUnit(int First, int Size, long Offset, double Rows);

/// <summary>
/// The columns of a subspace in order of their entries, rarest first, which keeps a factor sparse. A <em>unit</em> is a
/// few columns that the same rows hold, such as the powers of time for one device; the dense columns are one too. Those
/// are the columns that can be too nearly dependent for their Gram matrix to tell them apart.
/// </summary>
internal sealed unsafe class ColumnUnits(Arena arena, ICollectives network, ColumnProfile profile)
{
    /// <summary>A column is dense if this share of the rows holds it.</summary>
    public const double DenseShare = 0.4;

    /// <summary>The most dense coordinates that are treated exactly.</summary>
    public const int MostDense = 128;

    // Larger sets of columns with the same rows are words of one text, and not terms of one formula.
    private const int MostInUnit = 16;

    private readonly Pooled<int> places = arena.New<int>(), unitAt = arena.New<int>(), positions = arena.New<int>();
    private readonly Pooled<long> keys = arena.New<long>();
    private readonly Pooled<ColumnUnit> units = arena.New<ColumnUnit>();
    private int unitCount;

    public int Columns => (int)places.Length;

    /// <summary>Each column's place in the order.</summary>
    public ReadOnlySpan<int> Places => places.Span;

    public ReadOnlySpan<ColumnUnit> Units => units.Span[..unitCount];

    /// <summary>For each place, its unit or −1.</summary>
    public ReadOnlySpan<int> UnitAt => unitAt.Span;

    /// <summary>The length of all units' squares.</summary>
    public long SquaresLength { get; private set; }

    /// <summary>For each place, where an output's coordinate lies in the subspace, or −1.</summary>
    public ReadOnlySpan<int> PositionsOf(int output) => positions.Span.Slice(output * Columns, Columns);

    /// <summary>How many rows of all agents hold the column at a place.</summary>
    public long RowsAt(int place) => keys.Span[place] >> 32;

    /// <summary>The place after a column's unit, or after the column if it is in none.</summary>
    public int EndOf(int place) =>
        UnitAt[place] is int unit and >= 0 ? Units[unit].First + Units[unit].Size : place + 1;

    /// <summary>How many places it takes to hold the columns of so many rows or fewer, and their units.</summary>
    public int CountUpTo(int rows) =>
        ~keys.Span.BinarySearch(((long)rows << 32) | uint.MaxValue) is int count and > 0 ? EndOf(count - 1) : 0;

    /// <summary>Takes one pass and one sum.</summary>
    public void Find(Subspace space)
    {
        int columns = MatrixOf(space, 0).Columns;
        using var sums = new Scratch(2L * columns);
        Tally(space, sums.Span);
        network.Sum(sums.Span);

        // Rows have random tags, so columns with the same sum of them are all but sure to have the same rows.
        keys.Resize(columns);
        for (int column = 0; column < columns; column++)
        {
            long rows = (long)Math.Min(sums.Span[2 * column], int.MaxValue);
            keys.Span[column] = (rows << 32) | (long)(sums.Span[(2 * column) + 1] % uint.MaxValue);
        }

        var order = new Span<int>(sums.Pointer, columns);
        for (int column = 0; column < columns; column++)
        {
            order[column] = column;
        }

        keys.Span.Sort(order);
        places.Resize(columns);
        for (int place = 0; place < columns; place++)
        {
            places.Span[order[place]] = place;
        }

        FindUnits();
        FindPositions(space);
    }

    public static RowMatrix MatrixOf(Subspace space, int agent) => ((IPredictingLoss)space.Losses[agent]).Matrix;

    private void Tally(Subspace space, Span<double> sums)
    {
        sums.Clear();
        Span<double> tags = stackalloc double[RowMatrix.MostBlockRows];
        var random = new SplitMix((ulong)network.First << 32);
        for (int agent = 0; agent < space.Losses.Length; agent++)
        {
            RowMatrix matrix = MatrixOf(space, agent);
            for (int block = 0; block < matrix.Blocks; block++)
            {
                foreach (ref double tag in tags[..matrix.BlockRows])
                {
                    tag = random.Next() >> 32;
                }

                using var entries = new BlockEntries(matrix, block);
                foreach (MatrixEntry entry in entries.Span)
                {
                    sums[2 * entry.Column]++;
                    sums[(2 * entry.Column) + 1] += tags[entry.Row];
                }
            }
        }
    }

    private void FindUnits()
    {
        units.Resize(Columns / 2);
        unitAt.Resize(Columns);
        unitAt.Span.Fill(-1);
        (unitCount, SquaresLength) = (0, 0);
        int sparse = Columns, mostDense = Math.Max(MostDense / profile.Outputs, MostInUnit / 2);
        while (sparse > Math.Max(Columns - mostDense, 0) && RowsAt(sparse - 1) >= DenseShare * profile.AllRows)
        {
            sparse--;
        }

        for (int first = 0, end; first < sparse; first = end)
        {
            end = keys.Span[first..sparse].IndexOfAnyExcept(keys.Span[first]) is int run and > 0 ? first + run : sparse;
            AddUnit(first, end - first <= MostInUnit && RowsAt(first) > 0 ? end : first);
        }

        AddUnit(sparse, Columns);
    }

    private void AddUnit(int first, int end)
    {
        if (end - first > 1)
        {
            unitAt.Span[first..end].Fill(unitCount);
            units.Span[unitCount++] = new ColumnUnit(first, end - first, SquaresLength, RowsAt(end - 1));
            SquaresLength += (end - first) * (end - first);
        }
    }

    private void FindPositions(Subspace space)
    {
        int outputs = profile.Outputs;
        positions.Resize((long)Columns * outputs);
        positions.Span.Fill(-1);
        for (int position = 0, column = -1; position < space.Size; position++)
        {
            column += position > 0 && space[position] / outputs == space[position - 1] / outputs ? 0 : 1;
            positions.Span[(space[position] % outputs * Columns) + Places[column]] = position;
        }
    }
}
