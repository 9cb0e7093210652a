using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>The passes over a <see cref="TiledMatrix"/> at one vector width.</summary>
internal sealed unsafe class TiledMatrix<TV> : TiledMatrix
    where TV : struct, ISimd<TV>
{
    // Far enough ahead to cover the latency of memory, near enough not to crowd the first-level cache.
    private const int LeadColumns = 12;

    public TiledMatrix(Arena arena, int rows, int columns, int blockRows, Pooled<double> values)
        : base(arena, rows, columns, blockRows, values)
    {
    }

    // One partial sum for each lane, so that lanes are added once a pass and not once a tile.
    public override long AccumulatorLength => (long)Columns * TV.Width;

    [MethodImpl(Simd.Kernel)]
    public override void Multiply(int block, double* x, double* products)
    {
        int* offsets = Offsets;
        nint columns = Columns;
        for (int row = 0; row < BlockRows; row += 4 * TV.Width)
        {
            double* rows = Tile((block * BlockRows) + row) + (row % TileRows);
            Quad<TV> sums = default;
            for (nint j = 0; j < columns; j++)
            {
                double* at = rows + offsets[j];
                sums.AddScaled(TV.Of(x[j]), TV.Load(at), TV.Load(at + TV.Width), TV.Load(at + (2 * TV.Width)),
                    TV.Load(at + (3 * TV.Width)));
            }

            Store(sums, products + row);
        }
    }

    public override void AddTransposed(int block, double* factors, double* accumulator, bool squared) =>
        AddTransposed(block, factors, accumulator, squared, Offsets, Columns, lead: BlockRows / TileRows * TileSize);

    [MethodImpl(Simd.Kernel)]
    public override void Advance(int block, double* factors, double* accumulator, double* x)
    {
        if (Columns * TileRows != TileSize)
        {
            base.Advance(block, factors, accumulator, x);
            return;
        }

        for (int row = 0; row < BlockRows; row += 4 * TV.Width)
        {
            double* rows = Tile((block * BlockRows) + row) + (row % TileRows);
            AdvanceRows(rows, rows + (BlockRows / TileRows * TileSize), factors + row, accumulator, x, x + Columns);
        }
    }

    public override void Finish(double* accumulator)
    {
        for (nint j = 0; j < Columns; j++)
        {
            accumulator[j] = TV.Sum(TV.Load(accumulator + (j * TV.Width)));
        }
    }

    [MethodImpl(Simd.Kernel)]
    public override void TransposePanel(int panel, double* factors, double* result, bool squared)
    {
        int first = panel * PanelColumns, count = Math.Min(PanelColumns, Columns - first);
        double* sums = stackalloc double[PanelColumns * Simd.Padding];
        new Span<double>(sums, count * TV.Width).Clear();
        for (int block = 0; block < Blocks; block++)
        {
            AddTransposed(block, factors + ((nint)block * BlockRows), sums, squared, Offsets + first, count,
                LeadColumns * TileRows);
        }

        for (nint j = 0; j < count; j++)
        {
            result[first + j] = TV.Sum(TV.Load(sums + (j * TV.Width)));
        }
    }

    public override ColumnSelector NewSelector(Arena arena) =>
        new Selector(new TiledMatrix<TV>(arena, Rows, Columns, BlockRows, Values));

    // One loop over both blocks keeps memory streaming in while the cached block is summed.
    [MethodImpl(Simd.Loop)]
    private static void AdvanceRows(double* at, double* next, double* factors, double* sum, double* x, double* end)
    {
        TV f0 = TV.Load(factors), f1 = TV.Load(factors + TV.Width), f2 = TV.Load(factors + (2 * TV.Width)),
            f3 = TV.Load(factors + (3 * TV.Width));
        Quad<TV> products = default;
        for (; x < end; x++, at += TileRows, next += TileRows, sum += TV.Width)
        {
            TileKernels<TV>.Prefetch(next + (LeadColumns * TileRows));
            products.AddScaled(TV.Of(*x), TV.Load(next), TV.Load(next + TV.Width), TV.Load(next + (2 * TV.Width)),
                TV.Load(next + (3 * TV.Width)));
            TV first = TV.Fma(TV.Load(at + TV.Width), f1, TV.Fma(TV.Load(at), f0, TV.Load(sum)));
            TV.Store(first + TV.Fma(TV.Load(at + (3 * TV.Width)), f3, TV.Load(at + (2 * TV.Width)) * f2), sum);
        }

        Store(products, factors);
    }

    [MethodImpl(Simd.Inline)]
    private static void Store(Quad<TV> values, double* target)
    {
        TV.Store(values.A, target);
        TV.Store(values.B, target + TV.Width);
        TV.Store(values.C, target + (2 * TV.Width));
        TV.Store(values.D, target + (3 * TV.Width));
    }

    [MethodImpl(Simd.Kernel)]
    private void AddTransposed(
        int block, double* factors, double* accumulator, bool squared, int* offsets, nint columns, nint lead)
    {
        for (int row = 0; row < BlockRows; row += 4 * TV.Width)
        {
            double* rows = Tile((block * BlockRows) + row) + (row % TileRows);
            TV f0 = TV.Load(factors + row), f1 = TV.Load(factors + row + TV.Width);
            TV f2 = TV.Load(factors + row + (2 * TV.Width)), f3 = TV.Load(factors + row + (3 * TV.Width));
            for (nint j = 0; j < columns; j++)
            {
                double* at = rows + offsets[j];
                TileKernels<TV>.Prefetch(at + lead);
                TV a = TV.Load(at), b = TV.Load(at + TV.Width), c = TV.Load(at + (2 * TV.Width)),
                    d = TV.Load(at + (3 * TV.Width));
                if (squared)
                {
                    (a, b, c, d) = (a * a, b * b, c * c, d * d);
                }

                double* sum = accumulator + (j * TV.Width);
                TV.Store(TV.Fma(b, f1, TV.Fma(a, f0, TV.Load(sum))) + TV.Fma(d, f3, c * f2), sum);
            }
        }
    }

    private sealed class Selector(TiledMatrix<TV> selection) : ColumnSelector
    {
        public override RowMatrix Select(ReadOnlySpan<int> columns, bool forPasses = true)
        {
            selection.UseColumns(columns);
            return selection;
        }
    }
}
