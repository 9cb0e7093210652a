using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>Passes over a <see cref="DenseStore"/>.</summary>
internal static class StoredDenseMatrix
{
    // A block stays in the second-level cache between the product and its transpose, while the next comes in.
    private const long BlockBytes = 128 << 10;

    public static StoredMatrix Of(Arena arena, WorkerTeam team, RowView view, long copyBytes) =>
        Simd.IsWide ? Of<Wide>(arena, team, view, copyBytes)
        : Simd.IsPortable ? Of<Portable>(arena, team, view, copyBytes)
        : Of<Scalar>(arena, team, view, copyBytes);

    private static StoredMatrix Of<TV>(Arena arena, WorkerTeam team, RowView view, long copyBytes)
        where TV : struct, ISimd<TV>
    {
        // Columns are read a block's length at a time, so theirs are as long as can be.
        var store = (DenseStore)view.Store;
        long fitting = store.IsColumnMajor ? int.MaxValue : BlockBytes / Math.Max(store.RowBytes, 1);
        int rows = 1 << (int)long.Log2(Math.Clamp(fitting, TiledMatrix.TileRows, RowMatrix.MostBlockRows));
        return store.IsSingle
            ? new StoredDenseMatrix<TV, float>(arena, team, view, rows, copyBytes)
            : new StoredDenseMatrix<TV, double>(arena, team, view, rows, copyBytes);
    }
}

/// <summary>At one vector width and precision.</summary>
internal sealed unsafe class StoredDenseMatrix<TV, T> : StoredMatrix
    where TV : struct, ISimd<TV>
    where T : unmanaged
{
    private readonly DenseStore store;
    private readonly double* allShifts;

    public StoredDenseMatrix(Arena arena, WorkerTeam team, RowView view, int blockRows, long copyBytes)
        : base(arena, team, view, blockRows, copyBytes)
    {
        store = (DenseStore)view.Store;
        allShifts = view.Scaling.Shifts;
    }

    private StoredDenseMatrix(Arena arena, StoredDenseMatrix<TV, T> whole)
        : base(arena, whole)
    {
        store = whole.store;
        allShifts = whole.allShifts;
    }

    public override double PassCost => TiledMatrix.PassCostOf(Rows, store.IsColumnMajor ? Columns : store.Width);

    public override long InputLength => View.StoredFeatures + 1L;

    [MethodImpl(Simd.Kernel)]
    public override void Multiply(int block, double* x, double* products)
    {
        new Span<double>(products, BlockRows).Clear();
        Run(block, x, products, transposes: false, squared: false);
        for (int row = 0; row < BlockRows; row++)
        {
            products[row] = View.SourceOf((block * BlockRows) + row) < 0 ? 0 : products[row] + x[View.StoredFeatures];
        }
    }

    [MethodImpl(Simd.Kernel)]
    public override void AddTransposed(int block, double* factors, double* accumulator, bool squared)
    {
        double* own = stackalloc double[MostBlockRows];
        double sum = 0;
        for (int row = 0; row < BlockRows; row++)
        {
            sum += own[row] = View.SourceOf((block * BlockRows) + row) < 0 ? 0 : factors[row];
        }

        accumulator[View.StoredFeatures] += sum;
        Run(block, accumulator, own, transposes: true, squared);
    }

    protected override StoredMatrix NewSelection(Arena arena) => new StoredDenseMatrix<TV, T>(arena, this);

    private void Run(int block, double* byColumn, double* byRow, bool transposes, bool squared)
    {
        if (store.IsColumnMajor)
        {
            RunColumns(block, byColumn, byRow, transposes, squared);
        }
        else
        {
            RunRows(block, byColumn, byRow, transposes, squared);
        }
    }

    // In both, the last line stands in for those that are missing from four, with a factor of 0.
    [MethodImpl(Simd.Kernel)]
    private void RunRows(int block, double* byColumn, double* byRow, bool transposes, bool squared)
    {
        T** lines = stackalloc T*[MostBlockRows + 3];
        double* numbers = stackalloc double[MostBlockRows + 3];
        int* places = stackalloc int[MostBlockRows];
        int count = 0;
        for (int place = 0; place < BlockRows; place++)
        {
            if (View.SourceOf((block * BlockRows) + place) is int source and >= 0)
            {
                lines[count] = (T*)store.RowAt(source);
                (numbers[count], places[count++]) = (byRow[place], place);
            }
        }

        for (int i = count; count > 0 && i % 4 != 0; i++)
        {
            lines[i] = lines[count - 1];
            numbers[i] = 0;
        }

        // The product fetches the first half of the next block and its transpose the second, so memory never idles.
        nint rowLength = (nint)(store.RowBytes / sizeof(T)), ahead = transposes ? 3 * BlockRows / 2 : BlockRows;
        for (int i = 0; i < count; i += 4)
        {
            nint lead = View.Picked == null ? rowLength * (ahead - (places[i] / 2)) : 0;
            var four = new FourLines<TV, T>(lines + i, allShifts, areRows: true, lead);
            if (transposes)
            {
                four.AddScaled(numbers + i, byColumn, store.Width, squared);
            }
            else
            {
                four.AddProducts(byColumn, store.Width, numbers + i, squared: false);
            }
        }

        for (int i = 0; !transposes && i < count; i++)
        {
            byRow[places[i]] = numbers[i];
        }
    }

    [MethodImpl(Simd.Kernel)]
    private void RunColumns(int block, double* byColumn, double* byRow, bool transposes, bool squared)
    {
        T** lines = stackalloc T*[4];
        T* picked = stackalloc T[4 * MostBlockRows];
        double* numbers = stackalloc double[4], shifts = stackalloc double[4];
        (int firstRow, int features) = (block * BlockRows, View.Features);
        int rows = Math.Min(BlockRows, Rows - firstRow);
        for (int first = 0; first < features; first += 4)
        {
            for (int i = 0; i < 4; i++)
            {
                nint column = View.StoredColumn(Math.Min(first + i, features - 1));
                T* whole = (T*)store.RowAt(0) + (column * store.ColumnStep);
                lines[i] = View.Picked == null ? whole + firstRow : picked + (i * MostBlockRows);
                for (int row = 0; View.Picked != null && row < rows; row++)
                {
                    lines[i][row] = whole[View.Picked[firstRow + row]];
                }

                numbers[i] = transposes || first + i >= features ? 0 : byColumn[column];
                shifts[i] = allShifts[column];
            }

            var four = new FourLines<TV, T>(
                lines, shifts, areRows: false, View.Picked == null && View.IsWhole ? 4 * store.ColumnStep : 0);
            if (!transposes)
            {
                four.AddScaled(numbers, byRow, rows, squared: false);
                continue;
            }

            four.AddProducts(byRow, rows, numbers, squared);
            for (int i = 0; i < Math.Min(4, features - first); i++)
            {
                byColumn[View.StoredColumn(first + i)] += numbers[i];
            }
        }
    }
}
