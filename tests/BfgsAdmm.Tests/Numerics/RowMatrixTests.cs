using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed unsafe class RowMatrixTests : IDisposable
{
    private readonly WorkerTeam team = new(2);

    [Fact]
    public void TiledRowsEqualScalarLoops() =>
        AssertSizes(EverySize().Append((40, 1100)), Layout.RowMajor, density: 1, SparseValues.OnePerEntry);

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void NarrowSparseRowsEqualScalarLoops(int kind) =>
        AssertSizes(EverySize(), Layout.Csr, density: 0.2, (SparseValues)kind);

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void WideSparseRowsEqualScalarLoops(int kind) =>
        AssertSizes([(1, 65_536), (20, 140_000), (258, 66_000)], Layout.Csr, density: 0.002, (SparseValues)kind);

    [Theory]
    [MemberData(nameof(RowForms.All), MemberType = typeof(RowForms))]
    public void ViewsEqualScalarLoops(RowForm form)
    {
        var random = new Random((int)form);
        foreach ((int rows, int columns) in EverySize().Where(size => size is ( > 0, > 0)))
        {
            using var arena = new Arena();
            Sample sample = Sample.Draw(
                random, Loss.Squared, rows, columns, random.Next(2) == 0 ? 0.15 : 0.8, allOnes: random.Next(3) == 0);
            (int, double)[] shifted = random.Next(2) == 0 ? [] : [(columns / 2, 3)];
            Array.ForEach(sample.Table, row => row[columns / 2] += 3 * shifted.Length);
            sample = sample.Narrowed();
            RowStore store = sample.ToRows(form).Store;
            store = random.Next(2) == 0 ? store : arena.Own(StoreCopies.Copy(team, store, columns));
            arena.Own(store.Open());

            double[] divisors = random.Values(random.Next(2) * columns, 0.5, 2);
            int[] picked = random.Next(2) == 0 ? [.. Enumerable.Range(0, rows)] : random.Subset(rows);
            Pooled<int> order = arena.New<int>();
            order.CopyFrom(picked);
            var view = new RowView(store, columns, picked.Length, new ColumnScaling(arena, columns, divisors, shifted))
            {
                HasIntercept = random.Next(2) == 0,
                Picked = picked.Length == rows ? null : order.Pointer,
            };
            double Entry(double[] row, int j) => j == columns
                ? 1
                : (row[j] - (j == columns / 2 ? 3 * shifted.Length : 0)) / (divisors is [] ? 1 : divisors[j]);
            double[][] table = [.. picked.Select(row =>
                Enumerable.Range(0, view.Columns).Select(j => Entry(sample.Table[row], j)).ToArray())];

            AssertWithSelection(arena, random, PackedRows.Of(arena, team, view), table, view.Columns);
            foreach (long copyBytes in new[] { 0, long.MaxValue })
            {
                AssertWithSelection(arena, random, StoredMatrix.Of(arena, team, view, copyBytes), table, view.Columns);
            }
        }
    }

    // Its parts of a Gram matrix are too large to be held at once.
    [Fact]
    public void PartsTakenInWavesGiveTheSameBitsOnAnyThreads()
    {
        const int Count = 6000, Columns = 1100;
        using var arena = new Arena();
        var random = new Random(1);
        double[][] table = Sample.Draw(random, Loss.Squared, Count, Columns, density: 0.2).Table;
        RowMatrix matrix = Packed(arena, table, Columns, Layout.Csr);
        double[] weights = random.Values(matrix.Blocks * matrix.BlockRows, 0, 1);
        double[] LastRow(int threads)
        {
            using var some = new WorkerTeam(threads);
            SquareView gram = arena.Square(Columns);
            RowPass.AddGram(some, matrix, arena.Copy(weights), gram, DenseAlgebra.Managed);
            return gram.Entries(Columns - 1).ToArray();
        }

        double[] alone = LastRow(1), factors = [.. table.Zip(weights, (row, weight) => weight * row[^1])];

        Close.Equal(Loops.Combine(table, factors, Columns, squared: false), alone, 1e-12, "The last row");
        Assert.Equal(alone, LastRow(3));
    }

    public void Dispose() => team.Dispose();

    private static IEnumerable<(int, int)> EverySize() =>
        Draws.Lengths.SelectMany(length => new[] { (length, 11), (3, length) })
            .Concat([(257, 1), (513, 9), (700, 40), (300, 70)]);

    private RowMatrix Packed(Arena arena, double[][] table, int columns, Layout layout)
    {
        RowStore store = new Sample(Loss.Squared, columns, table, new double[table.Length], []).ToRows(layout).Store;
        using IDisposable open = store.Open();
        return PackedRows.Of(
            arena, team, new RowView(store, columns, table.Length, ColumnScaling.None(arena, columns)));
    }

    private void AssertSizes(IEnumerable<(int, int)> sizes, Layout layout, double density, SparseValues kind)
    {
        var random = new Random(1);
        double Entry(double[] row, double value) =>
            random.NextDouble() >= density ? 0
            : kind == SparseValues.Ones ? 1
            : kind == SparseValues.OnePerRow ? row[0]
            : value;
        foreach ((int rows, int columns) in sizes)
        {
            using var arena = new Arena();
            double[][] table =
                [.. random.Table(rows, columns).Select(row => Array.ConvertAll(row, value => Entry(row, value)))];
            AssertWithSelection(arena, random, Packed(arena, table, columns, layout), table, columns);
        }
    }

    private void AssertWithSelection(Arena arena, Random random, RowMatrix matrix, double[][] table, int columns)
    {
        int[] chosen = random.Subset(columns);
        AssertKernels(arena, random, matrix.NewSelector(arena).Select(chosen),
            [.. table.Select(row => Loops.Pick(row, chosen))], chosen.Length);
        AssertKernels(arena, random, matrix, table, columns);
    }

    private void AssertKernels(Arena arena, Random random, RowMatrix matrix, double[][] table, int columns)
    {
        Assert.Equal(columns, matrix.Columns);
        int padded = matrix.Blocks * matrix.BlockRows;
        string size = $"{table.Length} × {columns}";
        double[] x = random.Values(columns), weights = random.Values(padded, 0, 1), sums = random.Values(columns);
        double* factors = arena.Copy(weights), products = arena.Copy(random.Values(padded));
        RowPass.Multiply(team, matrix, x, products);
        Close.Equal(
            [.. Loops.Multiply(table, x), .. new double[padded - table.Length]], new Span<double>(products, padded),
            1e-13, $"Multiply at {size}");

        foreach (bool squared in new[] { false, true })
        {
            RowPass.Run(team, matrix, default, new Given(factors), matrix, sums, squared);
            Close.Equal(
                Loops.Combine(table, weights, columns, squared), sums, 1e-13, $"The transposed product at {size}");
        }

        if (columns <= Draws.Lengths.Max())
        {
            SquareView gram = arena.Square(columns);
            RowPass.AddGram(team, matrix, factors, gram, DenseAlgebra.Managed);
            Loops.AssertLower(Loops.Gram(table, weights, columns), gram, 1e-13, $"AddGram at {size}");
        }
    }

    private readonly struct Given(double* factors) : IRowFunction
    {
        public double Apply(nint first, int count, double* numbers)
        {
            new Span<double>(factors + first, count).CopyTo(new Span<double>(numbers, count));
            return 0;
        }
    }
}
