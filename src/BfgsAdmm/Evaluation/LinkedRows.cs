using System.Runtime.CompilerServices;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Evaluation;

/// <summary>
/// A copy of what this process's rows hold of the <em>linked</em> columns, the first in the order of
/// <see cref="ColumnUnits"/>, and of all units. It knows which pairs of linked columns meet in some agent's row, and
/// forms their products.
/// </summary>
internal sealed unsafe class LinkedRows(Arena arena, ICollectives network, ColumnUnits units)
{
    /// <summary>What the copy, its two indexes and a scaled copy take.</summary>
    public const int BytesPerEntry = 28;

    private readonly Pooled<int> rowStarts = arena.New<int>(), places = arena.New<int>();
    private readonly Pooled<double> values = arena.New<double>();

    // By linked column: its entries, and the later columns that it meets outside its unit.
    private readonly Pooled<int> columnStarts = arena.New<int>();
    private readonly Pooled<(int Entry, int RowEnd)> columnEntries = arena.New<(int, int)>();
    private readonly Pooled<int> pairStarts = arena.New<int>(), partners = arena.New<int>();

    public int Linked { get; private set; }

    /// <summary>The rows of all local agents follow each other, with their padding.</summary>
    public ReadOnlySpan<int> RowStarts => rowStarts.Span;

    /// <summary>They increase within a row, which holds all of a unit or none of it.</summary>
    public int* Places => places.Pointer;

    public double* Values => values.Pointer;

    public int Pairs => pairStarts.Span[^1];

    public SparseLower Matrix(double* products) => new(Linked, pairStarts.Pointer, partners.Pointer, products);

    /// <summary>The later columns that a linked one meets outside its unit, in the order of their pairs.</summary>
    public ReadOnlySpan<int> PartnersOf(int place) =>
        partners.Span[pairStarts.Pointer[place]..pairStarts.Pointer[place + 1]];

    /// <summary>Where a linked column's entries lie, and where the linked entries of their rows end.</summary>
    public ReadOnlySpan<(int Entry, int RowEnd)> EntriesOf(int place) =>
        columnEntries.Span[columnStarts.Pointer[place]..columnStarts.Pointer[place + 1]];

    /// <summary>
    /// Over all agents: the entries, the pairs of them within rows, and those among the first so many places.
    /// </summary>
    public (double Entries, double Pairs, double FirstPairs) CountPairs(Subspace space, int first)
    {
        Span<double> sums = [0, 0, 0];
        Span<int> lengths = stackalloc int[2 * RowMatrix.MostBlockRows];
        for (int agent = 0; agent < space.Losses.Length; agent++)
        {
            RowMatrix matrix = ColumnUnits.MatrixOf(space, agent);
            for (int block = 0; block < matrix.Blocks; block++)
            {
                lengths.Clear();
                using var entries = new BlockEntries(matrix, block);
                foreach (MatrixEntry entry in entries.Span)
                {
                    sums[1] += lengths[2 * entry.Row]++;
                    sums[2] += units.Places[entry.Column] < first ? lengths[(2 * entry.Row) + 1]++ : 0;
                }

                sums[0] += entries.Span.Length;
            }
        }

        network.Sum(sums);
        return (sums[0], sums[1], sums[2]);
    }

    /// <summary>Links so many columns. It takes a pass, and two sums that gather each process's pairs.</summary>
    public void Link(Subspace space, int linked)
    {
        Linked = linked;
        Copy(space);
        IndexColumns();
        FindPairs(default);
        using var own = new Scratch(Pairs);
        for (int place = 0; place < Linked; place++)
        {
            for (int at = pairStarts.Pointer[place]; at < pairStarts.Pointer[place + 1]; at++)
            {
                own.Pointer[at] = BitConverter.Int64BitsToDouble(PairKey(place, partners.Pointer[at]));
            }
        }

        using Scratch all = network.Gather(own.Span);
        if (all.Span.Length > own.Span.Length)
        {
            var keys = new Span<long>(all.Pointer, all.Span.Length);
            keys.Sort();
            FindPairs(keys);
        }
    }

    /// <summary>Writes each pair's product over this process's rows, given other values for the entries.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Multiply(double* scaled, double* products)
    {
        using var scratch = new Scratch(units.Columns);
        double* sums = scratch.Pointer;
        int* place = Places, partner = partners.Pointer;
        scratch.Span.Clear();
        for (int column = 0; column < Linked; column++)
        {
            int skipped = units.EndOf(column) - column;
            foreach ((int entry, int end) in EntriesOf(column))
            {
                double value = scaled[entry];
                for (int at = entry + skipped; at < end; at++)
                {
                    sums[place[at]] += value * scaled[at];
                }
            }

            for (int at = pairStarts.Pointer[column]; at < pairStarts.Pointer[column + 1]; at++)
            {
                (products[at], sums[partner[at]]) = (sums[partner[at]], 0);
            }
        }
    }

    // As a double it is a normal number, which a sum with zeros leaves alone.
    private static long PairKey(int place, int partner) => (1L << 61) | ((long)place << 30) | (uint)partner;

    private void Copy(Subspace space)
    {
        (long rows, long capacity) = (0, 0);
        int dense = units.Units.IsEmpty ? 0 : units.Units[^1].Size;
        for (int agent = 0; agent < space.Losses.Length; agent++)
        {
            RowMatrix matrix = ColumnUnits.MatrixOf(space, agent);
            for (int block = 0; block < matrix.Blocks; block++)
            {
                (rows, capacity) =
                    (rows + matrix.BlockRows, capacity + matrix.EntriesIn(block) + (dense * matrix.BlockRows));
            }
        }

        // Columns that only seem to be a unit could need more, and then the copy is made again.
        rowStarts.Resize(rows + 1);
        while (!TryCopy(space, capacity))
        {
            capacity *= 2;
        }
    }

    [MethodImpl(Simd.Kernel)]
    private bool TryCopy(Subspace space, long capacity)
    {
        places.Resize(capacity);
        values.Resize(capacity);
        (int row, int next) = (0, rowStarts.Pointer[0] = 0);
        for (int agent = 0; agent < space.Losses.Length; agent++)
        {
            RowMatrix matrix = ColumnUnits.MatrixOf(space, agent);
            for (int block = 0; block < matrix.Blocks; block++)
            {
                using var entries = new BlockEntries(matrix, block);
                using var room = new Scratch(2L * entries.Span.Length);
                ReadOnlySpan<long> keys = Sort(entries.Span, room.Pointer);
                for (int inBlock = 0, i = 0; inBlock < matrix.BlockRows; inBlock++)
                {
                    while (i < keys.Length && keys[i] >> 32 == inBlock)
                    {
                        int unit = units.UnitAt[(int)keys[i]], end = units.EndOf((int)keys[i]);
                        for (int place = unit < 0 ? end - 1 : units.Units[unit].First; place < end; place++)
                        {
                            if (next == capacity)
                            {
                                return false;
                            }

                            bool isHeld = i < keys.Length && keys[i] == (((long)inBlock << 32) | (uint)place);
                            (Places[next], Values[next++]) = (place, isHeld ? room.Pointer[i++] : 0);
                        }
                    }

                    rowStarts.Pointer[++row] = next;
                }
            }
        }

        return true;
    }

    // Puts the values of the entries to copy first in the room, in the order of their keys: a row, and a place.
    private ReadOnlySpan<long> Sort(ReadOnlySpan<MatrixEntry> entries, double* room)
    {
        var keys = new Span<long>(room + entries.Length, entries.Length);
        int count = 0;
        foreach (MatrixEntry entry in entries)
        {
            int place = units.Places[entry.Column];
            (keys[count], room[count]) = (((long)entry.Row << 32) | (uint)place, entry.Value);
            count += place < Linked || units.UnitAt[place] >= 0 ? 1 : 0;
        }

        keys[..count].Sort(new Span<double>(room, count));
        return keys[..count];
    }

    private void IndexColumns()
    {
        columnStarts.Zero(Linked + 2L);
        int* starts = columnStarts.Pointer;
        foreach (int place in new Span<int>(Places, RowStarts[^1]))
        {
            starts[Math.Min(place, Linked - 1) + 2] += place < Linked ? 1 : 0;
        }

        for (int place = 0; place < Linked; place++)
        {
            starts[place + 2] += starts[place + 1];
        }

        columnEntries.Resize(starts[Linked + 1]);
        for (int row = 0; row + 1 < RowStarts.Length; row++)
        {
            int end = RowStarts[row + 1];
            while (end > RowStarts[row] && Places[end - 1] >= Linked)
            {
                end--;
            }

            for (int entry = RowStarts[row]; entry < end; entry++)
            {
                columnEntries.Pointer[starts[Places[entry] + 1]++] = (entry, end);
            }
        }
    }

    // From the sorted keys of all processes' pairs, or without them from this process's rows.
    [MethodImpl(Simd.Kernel)]
    private void FindPairs(ReadOnlySpan<long> keys)
    {
        long most = keys.Length;
        foreach ((int entry, int end) in keys.IsEmpty ? columnEntries.Span : default)
        {
            most += end - entry - 1;
        }

        using var scratch = new Scratch((most + Linked + 1) / 2);
        int* seenIn = (int*)scratch.Pointer, found = seenIn + Linked;
        new Span<int>(seenIn, Linked).Fill(-1);
        pairStarts.Zero(Linked + 1L);
        for (int column = 0, count = 0, key = 0; column < Linked; pairStarts.Pointer[++column] = count)
        {
            for (int i = columnStarts.Pointer[column]; keys.IsEmpty && i < columnStarts.Pointer[column + 1]; i++)
            {
                (int entry, int end) = columnEntries.Pointer[i];
                for (int at = entry + units.EndOf(column) - column; at < end; at++)
                {
                    Note(Places[at], column, ref count);
                }
            }

            for (; key < keys.Length && keys[key] < PairKey(column + 1, 0); key++)
            {
                Note((int)(keys[key] - PairKey(column, 0)), column, ref count);
            }

            // Every process must hold the pairs in the same order, whether or not it alone has any.
            new Span<int>(found + pairStarts.Pointer[column], count - pairStarts.Pointer[column]).Sort();
        }

        partners.CopyFrom(new Span<int>(found, Pairs));

        void Note(int partner, int column, ref int count)
        {
            if (seenIn[partner] != column)
            {
                (seenIn[partner], found[count++]) = (column, partner);
            }
        }
    }
}
