using System.Numerics;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed unsafe class RowMatrixTests
{
    private delegate RowMatrix Builder(Arena arena, WorkerTeam team, double[][] table, int columns);

    [Fact]
    public void TiledRowsEqualScalarLoops() => AssertEverySize(Tiled, density: 1, allOnes: false);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void SparseRowsWithShortIndicesEqualScalarLoops(bool allOnes) => AssertEverySize(Sparse<ushort>, density: 0.4, allOnes);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void SparseRowsWithLongIndicesEqualScalarLoops(bool allOnes) => AssertEverySize(Sparse<int>, density: 0.4, allOnes);

    private static void AssertEverySize(Builder build, double density, bool allOnes)
    {
        var random = new Random(1);
        using var team = new WorkerTeam(1);
        (int, int)[] severalBlocks = [(257, 1), (513, 9), (700, 40), (300, 70)];
        foreach ((int rows, int columns) in Draws.Lengths.SelectMany(length => new[] { (length, 11), (3, length) }).Concat(severalBlocks))
        {
            using var arena = new Arena();
            double[][] table = [.. random.Table(rows, columns).Select(row => Array.ConvertAll(row, value => random.NextDouble() >= density ? 0 : allOnes ? 1 : value))];
            RowMatrix matrix = build(arena, team, table, columns);
            int[] chosen = random.Subset(columns);
            AssertKernels(arena, random, matrix.Select(chosen), [.. table.Select(row => Loops.Pick(row, chosen))], chosen.Length);
            AssertKernels(arena, random, matrix, table, columns);
        }
    }

    private static void AssertKernels(Arena arena, Random random, RowMatrix matrix, double[][] table, int columns)
    {
        Assert.Equal(columns, matrix.Columns);
        int padded = matrix.Blocks * matrix.BlockRows;
        string size = $"{table.Length} × {columns}";
        double[] x = random.Values(columns), weights = random.Values(padded, 0, 1);
        double* point = arena.Copy(x), factors = arena.Copy(weights), products = arena.Copy(random.Values(padded));
        for (int block = 0; block < matrix.Blocks; block++)
        {
            matrix.Multiply(block, point, products + (block * matrix.BlockRows));
        }

        Close.Equal([.. Loops.Multiply(table, x), .. new double[padded - table.Length]], new Span<double>(products, padded), 1e-13, $"Multiply at {size}");
        foreach (bool squared in new[] { false, true })
        {
            double* sums = arena.New<double>(matrix.AccumulatorLength).Pointer;
            for (int block = 0; block < matrix.Blocks; block++)
            {
                matrix.AddTransposed(block, factors + (block * matrix.BlockRows), sums, squared);
            }

            matrix.Finish(sums);
            Close.Equal(Loops.Combine(table, weights, columns, squared), new Span<double>(sums, columns), 1e-13, $"AddTransposed at {size}");
        }

        SquareView gram = arena.Square(columns);
        matrix.AddGram(0, matrix.Blocks / 2, factors, gram, DenseAlgebra.Managed);
        matrix.AddGram(matrix.Blocks / 2, matrix.Blocks, factors, gram, DenseAlgebra.Managed);
        Loops.AssertLower(Loops.Gram(table, weights, columns), gram, 1e-13, $"AddGram at {size}");
    }

    private static TiledMatrix Tiled(Arena arena, WorkerTeam team, double[][] table, int columns)
    {
        TiledMatrix matrix = TiledMatrix.Create(arena, table.Length, columns);
        for (int row = 0; row < matrix.Blocks * matrix.BlockRows; row++)
        {
            for (int j = 0; j < columns; j++)
            {
                matrix.Tile(row)[(j * TiledMatrix.TileRows) + (row % TiledMatrix.TileRows)] = row < table.Length ? table[row][j] : 0;
            }
        }

        return matrix;
    }

    private static SparseMatrix<TIndex> Sparse<TIndex>(Arena arena, WorkerTeam team, double[][] table, int columns)
        where TIndex : unmanaged, IBinaryInteger<TIndex>
    {
        var matrix = new SparseMatrix<TIndex>(arena, team, table.Length, columns);
        double[] entries = [.. table.SelectMany(row => row).Where(value => value != 0)];
        matrix.Reserve(entries.Length, allOnes: entries.All(value => value == 1));
        entries.AsSpan(0, matrix.Values == null ? 0 : entries.Length).CopyTo(new Span<double>(matrix.Values, entries.Length));
        long next = 0;
        for (int row = 0; row < matrix.Blocks * matrix.BlockRows; row++)
        {
            long* start = matrix.Starts(row / matrix.BlockRows) + (row % matrix.BlockRows);
            start[0] = next;
            for (int j = 0; j < columns && row < table.Length; j++)
            {
                if (table[row][j] != 0)
                {
                    matrix.Indices[next++] = TIndex.CreateChecked(j);
                }
            }

            start[1] = next;
        }

        for (int block = 0; block < matrix.Blocks; block++)
        {
            matrix.Seal(block);
        }

        matrix.CountEntries();
        return matrix;
    }
}
