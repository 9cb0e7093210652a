using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Native.Structs;

internal unsafe struct CRows : IVersioned<CRows>
{
    private const int ColumnMajor = 1, Csr = 2, Csc = 3;

    public long Size;
    public long Layout;
    public long Count;
    public double* Values;
    public double* Labels;
    public double* Weights;
    public int* RowStarts;
    public int* Columns;
    public long IndexBase;
    public double* Offsets;
    public float* Values32;
    public long* RowStarts64;
    public long Lend;

    public static string Name => "bfgs_admm_rows";

    public readonly Rows ToRows(int features, Arena arena, bool labelled = true)
    {
        int count = Arguments.Count(Count, "rows.count");
        Rows rows = labelled
            ? ToRows(
                features, Arguments.View(Labels, count, "rows.labels"), Arguments.OptionalView(Weights, count), arena)
            : ToRows(features, arena.NewMemory<double>(count), weights: default, arena);
        rows = rows.WithOffsets(Arguments.OptionalView(Offsets, count));
        return Arguments.Flag(Lend, "rows.lend") ? rows.Lend() : rows;
    }

    private static void RefuseBoth(void* first, void* second, string names)
    {
        if (first is not null && second is not null)
        {
            throw new BadInputException($"Set only one of {names}.");
        }
    }

    private readonly CallerArray ValuesOf(long entries)
    {
        RefuseBoth(Values, Values32, "rows.values and values32");
        if (entries > 0 && Values32 is null)
        {
            Arguments.RequirePointer(Values, "rows.values");
        }

        return Values32 is null ? CallerArray.At(Values) : CallerArray.At(Values32);
    }

    private readonly Rows ToRows(int features, Memory<double> labels, Memory<double> weights, Arena arena)
    {
        Arguments.RefuseUnused(
            Layout == Csc && Lend != 0, "rows.lend", "a layout other than CSC, which is always copied");
        if (Arguments.InRange(Layout, 0, Csc, "rows.layout") >= Csr)
        {
            return ToSparse(features, labels, weights, arena);
        }

        Arguments.RefuseUnused(
            RowStarts is not null || RowStarts64 is not null || Columns is not null || IndexBase != 0,
            "rows.row_starts, columns and index_base", "BFGS_ADMM_LAYOUT_CSR or CSC");
        return Rows.Dense(ValuesOf(Count * features), features, labels, weights, Layout == ColumnMajor);
    }

    private readonly Rows ToSparse(int features, Memory<double> labels, Memory<double> weights, Arena arena)
    {
        (int first, long lines) =
            (Arguments.InRange(IndexBase, 0, 1, "rows.index_base"), Layout == Csc ? features : Count);
        RefuseBoth(RowStarts, RowStarts64, "rows.row_starts and row_starts64");
        CallerArray starts = RowStarts64 is not null ? CallerArray.At(RowStarts64)
            : RowStarts is not null || lines > 0 ? CallerArray.At(RowStarts)
            : CallerArray.Of<int>(new[] { first });
        if (lines > 0)
        {
            Arguments.RequirePointer(starts.Address, "rows.row_starts");
        }

        (long start, long end) = RowStarts64 is not null ? (*RowStarts64, RowStarts64[lines])
            : RowStarts is not null ? (*RowStarts, RowStarts[lines])
            : (first, first);
        if (start != first)
        {
            throw new BadInputException($"rows.row_starts begins with {start}, but rows.index_base is {first}.");
        }

        if (end > first)
        {
            Arguments.RequirePointer(Columns, "rows.columns");
        }

        var arrays = new CompressedArrays(starts, CallerArray.At(Columns), ValuesOf(end - first))
        {
            IndexBase = first,
            AreColumns = Layout == Csc,
        };
        try
        {
            Rows rows = Rows.Sparse(arrays, features, labels, weights);
            return Layout == Csc ? rows.Until(arena) : rows;
        }
        catch (BadInputException exception) when (first == 1)
        {
            throw new BadInputException(
                $"{exception.Message} Rows and indices are counted from 0 here, one less than yours.", exception);
        }
    }
}
