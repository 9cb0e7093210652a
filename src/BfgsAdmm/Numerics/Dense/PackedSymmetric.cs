using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// The lower triangle in strips of four rows, each a run of 4×8 tiles in the order that the pass reads them. The 8×8
/// blocks on the diagonal are stored whole.
/// </summary>
internal unsafe class PackedSymmetric(Arena arena) : SymmetricMatrix(arena)
{
    private const int TileRows = 4;
    private const int TileColumns = Simd.Padding;
    private const int TileSize = TileRows * TileColumns;

    protected override long LayOut(int order) => StripStart(Simd.RoundUp(order, TileRows));

    protected override void SetDiagonalEntry(int index, double value) =>
        RowStart(index)[(index / TileColumns * TileSize) + (index % TileColumns)] = value;

    protected override void CopyLower(SquareView source, double factor)
    {
        if (Simd.IsWide)
        {
            CopyLower<Wide>(source, factor);
        }
        else if (Simd.IsPortable)
        {
            CopyLower<Portable>(source, factor);
        }
        else
        {
            CopyLower<Scalar>(source, factor);
        }
    }

    protected override void Pass(double* update, double* inputs, double* outputs, int stride)
    {
        if (Simd.IsWide)
        {
            Pass<Wide>(Entries.Pointer, Order, update, inputs, outputs, stride);
        }
        else if (Simd.IsPortable)
        {
            Pass<Portable>(Entries.Pointer, Order, update, inputs, outputs, stride);
        }
        else
        {
            Pass<Scalar>(Entries.Pointer, Order, update, inputs, outputs, stride);
        }
    }

    private static long StripStart(int row)
    {
        long block = row / TileColumns;
        return TileSize * (block + 1) * (block + (row % TileColumns / TileRows));
    }

    [MethodImpl(Simd.Kernel)]
    private static void Pass<TV>(double* tile, int order, double* update, double* inputs, double* outputs, nint stride)
        where TV : struct, ISimd<TV>
    {
        double* plus = update, minus = update + stride;
        double* a = inputs, b = inputs + stride, c = inputs + (2 * stride);
        for (nint row = 0; row < order; row += TileRows)
        {
            Quad<TV> dotsA = default, dotsB = default, dotsC = default;
            nint diagonal = row & -TileColumns, end = diagonal + TileColumns;
            Quad<TV> p = Quad<TV>.Spread(plus + row);
            Quad<TV> m = new()
            {
                A = TV.Of(-minus[row]),
                B = TV.Of(-minus[row + 1]),
                C = TV.Of(-minus[row + 2]),
                D = TV.Of(-minus[row + 3]),
            };
            for (nint column = 0; column < end; column += TV.Width)
            {
                double* at = InStrip(tile, column);
                Quad<TV> g = Quad<TV>.Load(at, TileColumns);
                g.AddScaled(TV.Load(plus + column), p);
                g.AddScaled(TV.Load(minus + column), m);
                g.Store(at, TileColumns);
                if (Quad<TV>.ManyFit)
                {
                    dotsA.AddScaled(TV.Load(a + column), g);
                    dotsB.AddScaled(TV.Load(b + column), g);
                    dotsC.AddScaled(TV.Load(c + column), g);
                }

                if (column < diagonal)
                {
                    AddMirrored(outputs + column, a + row, g);
                    AddMirrored(outputs + stride + column, b + row, g);
                    AddMirrored(outputs + (2 * stride) + column, c + row, g);
                }
            }

            if (Quad<TV>.ManyFit)
            {
                dotsA.AddSumsTo(outputs + row);
                dotsB.AddSumsTo(outputs + stride + row);
                dotsC.AddSumsTo(outputs + (2 * stride) + row);
            }
            else
            {
                AddDots<TV>(tile, end, inputs, outputs + row, stride);
            }

            tile += end * TileRows;
        }
    }

    // With few registers the dot products get a sweep of their own, while the strip is still in cache.
    [MethodImpl(Simd.Kernel)]
    private static void AddDots<TV>(double* strip, nint columns, double* inputs, double* outputs, nint stride)
        where TV : struct, ISimd<TV>
    {
        Quad<TV> dotsA = default, dotsB = default, dotsC = default;
        for (nint column = 0; column < columns; column += TV.Width, inputs += TV.Width)
        {
            double* at = InStrip(strip, column);
            TV a = TV.Load(inputs), b = TV.Load(inputs + stride), c = TV.Load(inputs + (2 * stride));
            TV g = TV.Load(at);
            (dotsA.A, dotsB.A, dotsC.A) = (TV.Fma(g, a, dotsA.A), TV.Fma(g, b, dotsB.A), TV.Fma(g, c, dotsC.A));
            g = TV.Load(at + TileColumns);
            (dotsA.B, dotsB.B, dotsC.B) = (TV.Fma(g, a, dotsA.B), TV.Fma(g, b, dotsB.B), TV.Fma(g, c, dotsC.B));
            g = TV.Load(at + (2 * TileColumns));
            (dotsA.C, dotsB.C, dotsC.C) = (TV.Fma(g, a, dotsA.C), TV.Fma(g, b, dotsB.C), TV.Fma(g, c, dotsC.C));
            g = TV.Load(at + (3 * TileColumns));
            (dotsA.D, dotsB.D, dotsC.D) = (TV.Fma(g, a, dotsA.D), TV.Fma(g, b, dotsB.D), TV.Fma(g, c, dotsC.D));
        }

        dotsA.AddSumsTo(outputs);
        dotsB.AddSumsTo(outputs + stride);
        dotsC.AddSumsTo(outputs + (2 * stride));
    }

    [MethodImpl(Simd.Inline)]
    private static double* InStrip(double* strip, nint column) =>
        strip + ((column & -TileColumns) * TileRows) + (column & (TileColumns - 1));

    // The share of the upper triangle, which is not stored.
    [MethodImpl(Simd.Inline)]
    private static void AddMirrored<TV>(double* output, double* input, in Quad<TV> g)
        where TV : struct, ISimd<TV>
    {
        TV sum = TV.Fma(g.B, TV.Of(input[1]), TV.Fma(g.A, TV.Of(input[0]), TV.Load(output)));
        TV.Store(TV.Fma(g.D, TV.Of(input[3]), TV.Fma(g.C, TV.Of(input[2]), sum)), output);
    }

    [MethodImpl(Simd.Kernel)]
    private void CopyLower<TV>(SquareView source, double factor)
        where TV : struct, ISimd<TV>
    {
        int order = source.Order;
        TV scale = TV.Of(factor);
        for (int row = 0; row < Simd.RoundUp(order, TileRows); row++)
        {
            int diagonal = row / TileColumns * TileColumns;
            double* target = RowStart(row), values = source.Row(row);
            for (int column = 0; column <= diagonal; column += TileColumns, target += TileSize)
            {
                for (int lane = 0; lane < TileColumns; lane += TV.Width)
                {
                    TV.Store(row < order ? scale * TV.Load(values + column + lane) : default, target + lane);
                }
            }

            // The source has nothing right of its diagonal.
            target -= TileSize;
            for (int column = row + 1; column < diagonal + TileColumns; column++)
            {
                target[column - diagonal] = column < order ? factor * source[column, row] : 0;
            }
        }
    }

    private double* RowStart(int row) => Entries.Pointer + StripStart(row) + (row % TileRows * TileColumns);
}
