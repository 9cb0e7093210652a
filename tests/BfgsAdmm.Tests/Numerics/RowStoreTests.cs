using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed unsafe class RowStoreTests : IDisposable
{
    private readonly WorkerTeam team = new(2);
    private readonly Arena arena = new();

    public void Dispose()
    {
        arena.Dispose();
        team.Dispose();
    }

    [Theory]
    [InlineData(0.0, 2)]
    [InlineData(0.5, 6)]
    [InlineData(0.1, 10)]
    public void ACopyTakesNoMoreThanItsValuesNeed(double step, int bytesAnEntry)
    {
        const int Count = 2000, Entries = 50;
        var given = new PlainArrays(
            [.. Enumerable.Range(0, Count + 1).Select(row => row * Entries)],
            [.. Enumerable.Range(0, Count * Entries).Select(at => (at % Entries * 100) + (at / Entries % 100))],
            [.. Enumerable.Range(0, Count * Entries).Select(at => 1 + (step * (1 + (at % 7))))]);

        RowStore copy = CopyOf(given, 5000);

        Assert.InRange((double)copy.Bytes / copy.Entries, bytesAnEntry, bytesAnEntry + 0.2);
    }

    [Fact]
    public void FrequentColumnsHaveShortIndicesWhereverTheyLie()
    {
        const int Count = 130_000, Entries = 40, Width = 50_000;
        var random = new Random(1);
        int Column(int at) =>
            (at % Entries * Width) + (random.Next(50) == 0 ? random.Next(Width) : 999 * random.Next(50));
        var given = new PlainArrays(
            [.. Enumerable.Range(0, Count + 1).Select(row => row * Entries)],
            [.. Enumerable.Range(0, Count * Entries).Select(Column)],
            [.. Enumerable.Repeat(1.0, Count * Entries)]);

        RowStore copy = CopyOf(given, Entries * Width);

        Assert.InRange((double)copy.Bytes / copy.Entries, 2, 2.3);

        // The columns that a selection keeps are few, so it filters the rare ones by their bits.
        int[] chosen = [.. given.Columns[..(200 * Entries)].Distinct().Order()];
        double[] x = random.Values(chosen.Length), whole = new double[Entries * Width];
        Vectors.Scatter(x, chosen, whole);
        double[] expected = [.. given.Columns.Chunk(Entries).Select(row => row.Sum(column => whole[column]))];
        RowMatrix matrix = InPlace(copy, whole.Length, Count, picked: null);
        Close.Equal(expected, Products(matrix, whole), 1e-13, "All columns");
        Close.Equal(expected, Products(matrix.NewSelector(arena).Select(chosen), x), 1e-13, "The chosen columns");
    }

    [Fact]
    public void DenseRowsAreSingleUntilAValueWouldBeRounded()
    {
        using var store = new DenseStore(3);
        double[][] rows = [.. Enumerable.Range(0, 100).Select(row => new[] { row, -0.25, 1 << 24 }), [0.1, 1e300, 0]];
        Array.ForEach(rows[..^1], row => store.Add(row));
        Assert.Equal(100 * 3 * sizeof(float), store.Bytes);

        store.Add(rows[^1]);

        Assert.Equal(rows.SelectMany(row => row), PlainArrays.Of(store).Values);
    }

    // In both, only the last rows exist: the arrays' addresses are those that they would have with all before them.
    [Fact]
    public void SparseEntriesAreFoundBeyond32Bits()
    {
        const long First = (1L << 32) + 5;
        long[] starts = [First, First + 2, First + 3];
        int* columns = stackalloc int[] { 0, 8, 3 };
        float* values = stackalloc float[] { 2, 3, 5 };
        var store = new SparseStore(
            CallerArray.Of<long>(starts), CallerArray.At(columns - First), CallerArray.At(values - First), 2, 0);
        store.Describe(entries: 3, longestRow: 2, SparseValues.OnePerEntry);

        Assert.Equal([2 + 27, 20], Products(InPlace(store, 9, 2, picked: null), [1, 2, 3, 4, 5, 6, 7, 8, 9]));
        Assert.Equal([2, 3, 5], PlainArrays.Of(arena.Own(StoreCopies.Copy(team, store, 9))).Values);
    }

    [Fact]
    public void DenseRowsAreFoundBeyond32Bits()
    {
        const int Count = 2_000_000_000, Width = 3;
        float* values = stackalloc float[] { 1, 2, 3, 4, 5, 6 };
        int* picked = stackalloc int[] { Count - 2, Count - 1 };
        var store = new DenseStore(CallerArray.At(values - ((Count - 2L) * Width)), Count, Width, isColumnMajor: false);

        Assert.Equal([321, 654], Products(InPlace(store, Width, 2, picked), [1, 10, 100]));
        Assert.Equal(6_000_000_000, store.Entries);
    }

    private RowStore CopyOf(PlainArrays given, int features)
    {
        RowStore copy = arena.Own(
            StoreCopies.Copy(team, given.ToRows(features, new double[given.RowStarts.Length - 1]).Store, features));
        (int[] starts, int[] columns, double[] values) = PlainArrays.Of(copy);
        Assert.True(starts.SequenceEqual(given.RowStarts) && columns.SequenceEqual(given.Columns));
        Assert.True(values.SequenceEqual(given.Values));
        return copy;
    }

    private StoredMatrix InPlace(RowStore store, int features, int count, int* picked)
    {
        arena.Own(store.Open());
        var view = new RowView(store, features, count, ColumnScaling.None(arena, features)) { Picked = picked };
        return StoredMatrix.Of(arena, team, view, copyBytes: 0);
    }

    private double[] Products(RowMatrix matrix, double[] x)
    {
        Pooled<double> products = arena.New<double>(matrix.Blocks * matrix.BlockRows);
        RowPass.Multiply(team, matrix, x, products.Pointer);
        return products.Span[..matrix.Rows].ToArray();
    }
}
