using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Native.Structs;

internal unsafe struct CRows : IVersioned<CRows>
{
    private const int ColumnMajor = 1, Csr = 2;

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

    public static string Name => "bfgs_admm_rows";

    public readonly Rows ToRows(int features, Arena arena, bool labelled = true)
    {
        int count = Arguments.Count(Count, "rows.count");
        Rows rows = labelled
            ? ToRows(
                features, Arguments.View(Labels, count, "rows.labels"), Arguments.OptionalView(Weights, count), arena)
            : ToRows(features, arena.NewMemory<double>(count), weights: default, arena);
        return rows.WithOffsets(Arguments.OptionalView(Offsets, count));
    }

    private static Memory<int> FromZero(Arena arena, Memory<int> indices, int first)
    {
        if (first == 0)
        {
            return indices;
        }

        Memory<int> shifted = arena.NewMemory<int>(indices.Length);
        TensorPrimitives.Subtract(indices.Span, first, shifted.Span);
        return shifted;
    }

    private readonly Rows ToRows(int features, Memory<double> labels, Memory<double> weights, Arena arena)
    {
        if (Arguments.InRange(Layout, 0, Csr, "rows.layout") == Csr)
        {
            return ToSparse(features, labels, weights, arena);
        }

        Arguments.RefuseUnused(
            RowStarts is not null || Columns is not null || IndexBase != 0, "rows.row_starts, columns and index_base",
            "BFGS_ADMM_LAYOUT_CSR");
        return Rows.Dense(
            Arguments.View(Values, Count * features, "rows.values"), features, labels, weights, Layout == ColumnMajor);
    }

    private readonly Rows ToSparse(int features, Memory<double> labels, Memory<double> weights, Arena arena)
    {
        int first = Arguments.InRange(IndexBase, 0, 1, "rows.index_base");
        Memory<int> starts =
            Count == 0 && RowStarts is null ? new[] { first } : Arguments.View(RowStarts, Count + 1, "rows.row_starts");
        if (starts.Span[0] != first)
        {
            throw new BadInputException(
                $"rows.row_starts begins with {starts.Span[0]}, but rows.index_base is {first}.");
        }

        long entries = (long)starts.Span[^1] - first;
        Memory<int> columns = Arguments.View(Columns, entries, "rows.columns");
        Memory<double> values = Arguments.View(Values, entries, "rows.values");
        try
        {
            return Rows.Sparse(
                FromZero(arena, starts, first), FromZero(arena, columns, first), values, features, labels, weights);
        }
        catch (BadInputException exception) when (first == 1)
        {
            throw new BadInputException(
                $"{exception.Message} Rows and indices are counted from 0 here, one less than yours.", exception);
        }
    }
}
