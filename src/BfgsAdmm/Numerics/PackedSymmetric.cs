using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// The lower triangle in strips of four rows, each a run of 4×8 tiles in the order that the pass reads them. The 8×8
/// blocks on the diagonal are stored whole.
/// </summary>
internal sealed unsafe class PackedSymmetric(Arena arena) : SymmetricMatrix(arena)
{
    private const int TileRows = 4;
    private const int TileColumns = Simd.Padding;
    private const int TileSize = TileRows * TileColumns;

    protected override long SizeOf(int order) => StripStart(Simd.RoundUp(order, TileRows));

    protected override void SetEntry(int row, int column, double value) =>
        RowStart(row)[(column / TileColumns * TileSize) + (column % TileColumns)] = value;

    [MethodImpl(Simd.Kernel)]
    protected override void CopyLower(SquareView source, double factor)
    {
        for (int row = 0; row < Order; row++)
        {
            int diagonal = row / TileColumns * TileColumns;
            double* target = RowStart(row);
            for (int column = 0; column < diagonal; column += TileColumns, target += TileSize)
            {
                Vectors.AddScaled(target, factor, source.Row(row) + column, TileColumns);
            }

            for (int column = diagonal; column < Math.Min(diagonal + TileColumns, Order); column++)
            {
                target[column - diagonal] = factor * source[Math.Max(row, column), Math.Min(row, column)];
            }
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
            nint diagonal = row / TileColumns * TileColumns;
            Quad<TV> p = Spread<TV>(plus + row, 1), m = Spread<TV>(minus + row, -1);
            for (nint column = 0; column < diagonal + TileColumns; column += TV.Width)
            {
                double* at = tile + (column / TileColumns * TileSize) + (column % TileColumns);
                Quad<TV> g = new()
                {
                    A = TV.Load(at),
                    B = TV.Load(at + TileColumns),
                    C = TV.Load(at + (2 * TileColumns)),
                    D = TV.Load(at + (3 * TileColumns)),
                };
                g.AddScaled(TV.Load(plus + column), p.A, p.B, p.C, p.D);
                g.AddScaled(TV.Load(minus + column), m.A, m.B, m.C, m.D);
                TV.Store(g.A, at);
                TV.Store(g.B, at + TileColumns);
                TV.Store(g.C, at + (2 * TileColumns));
                TV.Store(g.D, at + (3 * TileColumns));

                dotsA.AddScaled(TV.Load(a + column), g.A, g.B, g.C, g.D);
                dotsB.AddScaled(TV.Load(b + column), g.A, g.B, g.C, g.D);
                dotsC.AddScaled(TV.Load(c + column), g.A, g.B, g.C, g.D);
                if (column < diagonal)
                {
                    AddMirrored(outputs + column, a + row, g);
                    AddMirrored(outputs + stride + column, b + row, g);
                    AddMirrored(outputs + (2 * stride) + column, c + row, g);
                }
            }

            dotsA.AddSumsTo(outputs + row);
            dotsB.AddSumsTo(outputs + stride + row);
            dotsC.AddSumsTo(outputs + (2 * stride) + row);
            tile += (diagonal + TileColumns) * TileRows;
        }
    }

    [MethodImpl(Simd.Inline)]
    private static Quad<TV> Spread<TV>(double* values, double sign)
        where TV : struct, ISimd<TV> =>
        new() { A = TV.Of(sign * values[0]), B = TV.Of(sign * values[1]), C = TV.Of(sign * values[2]), D = TV.Of(sign * values[3]) };

    // The share of the upper triangle, which is not stored.
    [MethodImpl(Simd.Inline)]
    private static void AddMirrored<TV>(double* output, double* input, in Quad<TV> g)
        where TV : struct, ISimd<TV>
    {
        TV sum = TV.Fma(g.B, TV.Of(input[1]), TV.Fma(g.A, TV.Of(input[0]), TV.Load(output)));
        TV.Store(TV.Fma(g.D, TV.Of(input[3]), TV.Fma(g.C, TV.Of(input[2]), sum)), output);
    }

    private double* RowStart(int row) => Entries.Pointer + StripStart(row) + (row % TileRows * TileColumns);
}
