using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>The products of one tile of a <see cref="TiledMatrix"/> for <see cref="ManyOutputs"/>.</summary>
internal static unsafe class TiledOutputs<TV>
    where TV : struct, ISimd<TV>
{
    private const int Height = TiledMatrix.TileRows;

    /// <summary>Eight rows at a time keep their sums in registers while the columns go by.</summary>
    [MethodImpl(Simd.Kernel)]
    public static void Multiply(double* tile, int* offsets, nint columns, double* x, nint width, double* products)
    {
        for (nint lane = 0; lane < width; lane += TV.Width)
        {
            for (nint row = 0; row < Height; row += 8)
            {
                Quad<TV> upper = default, lower = default;
                double* run = x + lane, rows = tile + row;
                for (nint j = 0; j < columns; j++, run += width)
                {
                    double* entries = rows + offsets[j];
                    TV coefficients = TV.Load(run);
                    ManyOutputs.AddFour(ref upper, coefficients, entries);
                    ManyOutputs.AddFour(ref lower, coefficients, entries + 4);
                }

                upper.Store(products + (row * width) + lane, width);
                lower.Store(products + ((row + 4) * width) + lane, width);
            }
        }
    }

    /// <summary>Sixteen rows' factors stay in registers while the columns go by.</summary>
    [MethodImpl(Simd.Kernel)]
    public static void AddTransposed(
        double* tile, int* offsets, nint columns, double* factors, nint width, double* sums)
    {
        for (nint lane = 0; lane < width; lane += TV.Width)
        {
            for (nint row = 0; row < Height; row += 16)
            {
                double* first = factors + (row * width) + lane, run = sums + lane, rows = tile + row;
                Quad<TV> a = Quad<TV>.Load(first, width), b = Quad<TV>.Load(first + (4 * width), width);
                Quad<TV> c = Quad<TV>.Load(first + (8 * width), width), d = Quad<TV>.Load(first + (12 * width), width);
                for (nint j = 0; j < columns; j++, run += width)
                {
                    double* entries = rows + offsets[j];
                    TV.Store(
                        Add(b, entries + 4, Add(a, entries, TV.Load(run)))
                        + Add(d, entries + 12, Add(c, entries + 8, default)),
                        run);
                }
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    public static void AddSquaresTransposed(
        double* tile, int* offsets, nint columns, double* factors, nint width, double* sums)
    {
        const int Run = 64;
        double* squares = stackalloc double[Run * Height];
        int* places = stackalloc int[Run];
        for (nint first = 0; first < columns; first += Run)
        {
            int count = (int)Math.Min(Run, columns - first);
            for (int j = 0; j < count; j++)
            {
                places[j] = j * Height;
                for (int row = 0; row < Height; row += TV.Width)
                {
                    TV entries = TV.Load(tile + offsets[first + j] + row);
                    TV.Store(entries * entries, squares + (j * Height) + row);
                }
            }

            AddTransposed(squares, places, count, factors, width, sums + (first * width));
        }
    }

    [MethodImpl(Simd.Inline)]
    private static TV Add(in Quad<TV> factors, double* entries, TV sum) =>
        TV.Fma(factors.D, TV.Of(entries[3]), TV.Fma(factors.C, TV.Of(entries[2]),
            TV.Fma(factors.B, TV.Of(entries[1]), TV.Fma(factors.A, TV.Of(entries[0]), sum))));
}
