using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed unsafe class RowMatrixTests : IDisposable
{
    private readonly WorkerTeam team = new(2);

    [Fact]
    public void TiledRowsEqualScalarLoops() =>
        AssertSizes(EverySize().Append((40, 1100)), Tiled, density: 1, SparseValues.OnePerEntry);

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void NarrowSparseRowsEqualScalarLoops(int kind) =>
        AssertSizes(EverySize(), Sparse, density: 0.4, (SparseValues)kind);

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    public void WideSparseRowsEqualScalarLoops(int kind) =>
        AssertSizes([(1, 65_536), (20, 140_000), (258, 66_000)], Sparse, density: 0.002, (SparseValues)kind);

    public void Dispose() => team.Dispose();

    private static IEnumerable<(int, int)> EverySize() =>
        Draws.Lengths.SelectMany(length => new[] { (length, 11), (3, length) })
            .Concat([(257, 1), (513, 9), (700, 40), (300, 70)]);

    private static RowMatrix Tiled(Arena arena, double[][] table, int columns, SparseValues kind)
    {
        TiledMatrix matrix = TiledMatrix.Create(arena, table.Length, columns);
        for (int row = 0; row < matrix.Blocks * matrix.BlockRows; row++)
        {
            for (int j = 0; j < columns; j++)
            {
                matrix.Tile(row)[(j * TiledMatrix.TileRows) + (row % TiledMatrix.TileRows)] =
                    row < table.Length ? table[row][j] : 0;
            }
        }

        return matrix;
    }

    private RowMatrix Sparse(Arena arena, double[][] table, int columns, SparseValues kind)
    {
        double[] values = [.. table.SelectMany(row => row).Where(value => value != 0)];
        int[] places = [.. table.SelectMany(row => Enumerable.Range(0, columns).Where(j => row[j] != 0))];
        var matrix = SparseMatrix.Create(arena, team, table.Length, columns, values.Length, kind);
        int[] firsts = new int[matrix.Blocks * matrix.BlockRows], lengths = new int[firsts.Length];
        for (int row = 0, next = 0; row < firsts.Length; next += lengths[row++])
        {
            (firsts[row], lengths[row]) = (next, row < table.Length ? columns - table[row].AsSpan().Count(0.0) : 0);
            if (matrix.RowValues != null)
            {
                matrix.RowValues[row] = lengths[row] > 0 ? values[next] : 0;
            }
        }

        fixed (int* first = firsts, length = lengths, place = places)
        {
            for (int row = 0; row < firsts.Length; row += matrix.BlockRows)
            {
                matrix.Write(row / matrix.BlockRows, firsts[row],
                    new RowSlices(first + row, length + row, place, arena.Copy(values), onesColumn: -1));
            }
        }

        matrix.CountEntries();
        return matrix;
    }

    private void AssertSizes(
        IEnumerable<(int, int)> sizes, Func<Arena, double[][], int, SparseValues, RowMatrix> build, double density,
        SparseValues kind)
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
            RowMatrix matrix = build(arena, table, columns, kind);
            int[] chosen = random.Subset(columns);
            AssertKernels(arena, random, matrix.NewSelector(arena).Select(chosen),
                [.. table.Select(row => Loops.Pick(row, chosen))], chosen.Length);
            AssertKernels(arena, random, matrix, table, columns);
        }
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
