using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace BfgsAdmm.Numerics;

/// <summary>Writes the rows of a view as the tiles of a <see cref="TiledMatrix"/>.</summary>
internal static unsafe class RowTiles
{
    private const int Height = TiledMatrix.TileRows;

    /// <summary>Writes all columns of the tile that starts at a row.</summary>
    [MethodImpl(Simd.Kernel)]
    public static void Write(RowView view, int firstRow, double* tile)
    {
        if (view.Store is not DenseStore dense)
        {
            Scatter(view, firstRow, tile);
        }
        else if (dense.IsSingle)
        {
            Transpose<float>(view, dense, firstRow, tile);
        }
        else
        {
            Transpose<double>(view, dense, firstRow, tile);
        }

        double* ones = tile + ((nint)view.Features * Height);
        for (int row = 0; view.HasIntercept && row < Height; row++)
        {
            ones[row] = view.SourceOf(firstRow + row) < 0 ? 0 : 1;
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static void Scatter(RowView view, int firstRow, double* tile)
    {
        new Span<double>(tile, checked(view.Features * Height)).Clear();
        using var block = new RowBlock(view, firstRow, Height, withIntercept: false);
        for (int row = 0; row < Height; row++, tile++)
        {
            RowEntries entries = block.Rows[row];
            for (nint at = 0; at < entries.Length; at++)
            {
                tile[(nint)entries.Columns[at] * Height] = entries.Values[at];
            }
        }
    }

    // A blank row is read as the store's first, and cleared afterwards.
    [MethodImpl(Simd.Kernel)]
    private static void Transpose<T>(RowView view, DenseStore store, int firstRow, double* tile)
        where T : unmanaged
    {
        T** rows = stackalloc T*[Height];
        for (int row = 0; row < Height; row++)
        {
            rows[row] = (T*)store.RowAt(Math.Max(view.SourceOf(firstRow + row), 0));
        }

        (nint features, nint step, ColumnScaling scaling) = (view.Features, store.ColumnStep, view.Scaling);
        double* shifts = scaling.Shifts;
        nint feature = Avx.IsSupported && step == 1 && view.IsWhole ? TransposeFours(rows, features, scaling, tile) : 0;
        for (; feature < features; feature++)
        {
            nint column = view.StoredColumn(feature), at = column * step;
            (double shift, double factor) = (shifts[column], scaling.FactorOf(column));
            double* target = tile + (feature * Height);
            for (nint row = 0; row < Height; row++)
            {
                target[row] = (Stored.Value(rows[row] + at) - shift) * factor;
            }
        }

        for (int row = 0; row < Height; row++)
        {
            for (feature = view.SourceOf(firstRow + row) < 0 ? 0 : features; feature < features; feature++)
            {
                tile[(feature * Height) + row] = 0;
            }
        }
    }

    // Four rows by four columns at a time. Returns how many columns are done.
    [MethodImpl(Simd.Kernel)]
    private static nint TransposeFours<T>(T** rows, nint features, ColumnScaling scaling, double* tile)
        where T : unmanaged
    {
        double* shifts = scaling.Shifts;
        nint j = 0;
        for (; j + 4 <= features; j += 4, tile += 4 * Height)
        {
            Vector256<double> shift = Vector256.Load(shifts + j), factor = Vector256.Create(
                scaling.FactorOf(j), scaling.FactorOf(j + 1), scaling.FactorOf(j + 2), scaling.FactorOf(j + 3));
            for (nint row = 0; row < Height; row += 4)
            {
                Vector256<double> a = (Four(rows[row] + j) - shift) * factor;
                Vector256<double> b = (Four(rows[row + 1] + j) - shift) * factor;
                Vector256<double> c = (Four(rows[row + 2] + j) - shift) * factor;
                Vector256<double> d = (Four(rows[row + 3] + j) - shift) * factor;
                Vector256<double> evenAb = Avx.UnpackLow(a, b), oddAb = Avx.UnpackHigh(a, b);
                Vector256<double> evenCd = Avx.UnpackLow(c, d), oddCd = Avx.UnpackHigh(c, d);
                Avx.Permute2x128(evenAb, evenCd, 0x20).Store(tile + row);
                Avx.Permute2x128(oddAb, oddCd, 0x20).Store(tile + Height + row);
                Avx.Permute2x128(evenAb, evenCd, 0x31).Store(tile + (2 * Height) + row);
                Avx.Permute2x128(oddAb, oddCd, 0x31).Store(tile + (3 * Height) + row);
            }
        }

        return j;
    }

    [MethodImpl(Simd.Inline)]
    private static Vector256<double> Four<T>(T* at)
        where T : unmanaged => typeof(T) == typeof(double)
        ? Vector256.Load((double*)at)
        : Avx.ConvertToVector256Double(Vector128.Load((float*)at));
}
