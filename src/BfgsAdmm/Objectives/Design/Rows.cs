using System.Numerics;
using System.Numerics.Tensors;
using BfgsAdmm.Numerics;
using static System.FormattableString;

namespace BfgsAdmm;

/// <summary>
/// A checked view of labelled rows in the caller's memory. A solver copies the rows when it is created, unless they are
/// <see cref="Lend">lent</see>; the memory must not change before that.
/// </summary>
public sealed partial class Rows
{
    private bool isPassing;

    /// <summary>The store is made once the rest has been checked.</summary>
    internal Rows(Func<RowStore> store, int features, ReadOnlyMemory<double> labels, ReadOnlyMemory<double> weights)
    {
        BadInputException.ThrowIfNegative(features, "The feature count");
        if (FirstNonFinite(labels.Span) is int row and >= 0)
        {
            throw new BadInputException(Invariant($"The label of row {row} is {labels.Span[row]}."));
        }

        CheckWeights(weights.Span, labels.Length);
        (Features, Labels, Weights, Store) = (features, labels, weights, store());
    }

    /// <summary>The number of rows.</summary>
    public int Count => Labels.Length;

    /// <summary>The number of columns.</summary>
    public int Features { get; private set; }

    internal RowStore Store { get; private set; }

    internal ReadOnlyMemory<double> Labels { get; private set; }

    /// <summary>Empty when every row has weight 1.</summary>
    internal ReadOnlyMemory<double> Weights { get; private set; }

    /// <summary>Empty when nothing is added to the rows' predictions.</summary>
    internal ReadOnlyMemory<double> Offsets { get; private set; }

    internal bool IsLent { get; private set; }

    /// <summary>Whether the matrix may be gone once a solver has been created.</summary>
    internal bool MustBeCopied => !IsLent && (Store.IsBorrowed || isPassing);

    internal bool IsSparse => Store.IsSparse;

    /// <inheritdoc cref="RowStore.IsDenseOn"/>
    internal bool IsDense => Store.IsDenseOn(Features);

    /// <summary>
    /// The same rows, with a known number added to each one's prediction, such as the logarithm of an exposure.
    /// </summary>
    /// <param name="offsets">One finite number a row, or empty for none.</param>
    public Rows WithOffsets(ReadOnlyMemory<double> offsets)
    {
        if (!offsets.IsEmpty && offsets.Length != Count)
        {
            throw new BadInputException($"There are {Count} labels but {offsets.Length} offsets.");
        }

        return FirstNonFinite(offsets.Span) is int row and >= 0
            ? throw new BadInputException(Invariant($"The offset of row {row} is {offsets.Span[row]}."))
            : With(rows => rows.Offsets = offsets);
    }

    /// <summary>
    /// The same rows, which a solver reads where they are. The matrix must then stay valid and unchanged until the
    /// solver is disposed. Labels, weights and offsets are still copied.
    /// </summary>
    public Rows Lend() => With(rows => rows.IsLent = true);

    internal static int FirstNonFinite<T>(ReadOnlySpan<T> values)
        where T : INumberBase<T>
    {
        int at = values.IsEmpty || TensorPrimitives.IsFiniteAll(values) ? -1 : 0;
        while (at >= 0 && T.IsFinite(values[at]))
        {
            at++;
        }

        return at;
    }

    /// <summary>The same rows with other weights.</summary>
    internal Rows WithWeights(ReadOnlyMemory<double> weights)
    {
        CheckWeights(weights.Span, Count);
        return With(rows => rows.Weights = weights);
    }

    /// <summary>The same labels, weights and offsets with another matrix.</summary>
    internal Rows WithStore(RowStore store, int features) =>
        With(rows => (rows.Store, rows.Features) = (store, features));

    /// <summary>
    /// The same rows, whose store is freed with the arena. In a host that never collects garbage, it would stay.
    /// </summary>
    internal Rows Until(Arena arena) => With(rows => (rows.Store, rows.isPassing) = (arena.Own(Store), true));

    /// <summary>The same rows for as long as the arena lasts, whatever their owner does.</summary>
    internal Rows Keep(Arena arena, WorkerTeam team) => With(rows =>
    {
        rows.Store = MustBeCopied ? arena.Own(StoreCopies.Copy(team, Store, Features)) : Store;
        rows.isPassing = false;
        (rows.Labels, rows.Weights, rows.Offsets) = (arena.Copy(Labels), arena.Copy(Weights), arena.Copy(Offsets));
    });

    internal double WeightOf(int row) => Weights.IsEmpty ? 1 : Weights.Span[row];

    private static void CheckWeights(ReadOnlySpan<double> weights, int rows)
    {
        if (!weights.IsEmpty && weights.Length != rows)
        {
            throw new BadInputException($"There are {rows} labels but {weights.Length} weights.");
        }

        for (int i = 0; i < weights.Length; i++)
        {
            if (!(weights[i] >= 0 && double.IsFinite(weights[i])))
            {
                BadInputException.ThrowIfNegative(weights[i], $"The weight of row {i}");
            }
        }
    }

    private Rows With(Action<Rows> change)
    {
        var rows = (Rows)MemberwiseClone();
        change(rows);
        return rows;
    }
}
