using BfgsAdmm.Objectives;

namespace BfgsAdmm;

/// <summary>What to minimise. With several processes, each describes only its own rows or losses.</summary>
public sealed class Problem
{
    private Problem(int features, IRegularizer? regularizer)
    {
        (regularizer as Penalty)?.Check(features);
        (Features, Regularizer) = (features, regularizer);
    }

    internal int Features { get; private set; }

    internal CoefficientLayout Layout => new(Features, HasIntercept);

    internal int Dimension => Layout.Dimension;

    internal IRegularizer? Regularizer { get; private set; }

    /// <summary>
    /// Whether the penalty is meant for the coefficients of standardised columns. Results are in the rows' own units.
    /// </summary>
    internal bool Standardizes { get; set; }

    /// <summary>Whether logistic labels are shares even if they take only two values.</summary>
    internal bool LabelsAreShares { get; set; }

    internal bool HasIntercept { get; private init; }

    internal Loss? Loss { get; private init; }

    internal IReadOnlyList<Rows> Shards { get; private set; } = [];

    /// <summary>Whether the one shard is to be split over the local agents.</summary>
    internal bool IsSplit { get; private init; }

    /// <summary>The local agent of each row to split, where the caller has already chosen.</summary>
    internal int[]? RowOwners { get; set; }

    internal IReadOnlyList<ILocalLoss> Losses { get; private init; } = [];

    /// <summary>
    /// The weighted mean loss over the rows, plus the regulariser. The solver splits the rows over its agents.
    /// </summary>
    /// <param name="rows">The data.</param>
    /// <param name="loss">The loss of one row.</param>
    /// <param name="regularizer">A <see cref="Penalty"/>, your own, or null for none.</param>
    /// <param name="intercept">Whether to fit an unpenalised intercept.</param>
    public static Problem FromRows(Rows rows, Loss loss, IRegularizer? regularizer = null, bool intercept = true) =>
        FromData([rows], loss, regularizer, intercept, split: true);

    /// <summary>
    /// As <see cref="FromRows"/>, with one agent for each shard. Shards may differ in size or be empty.
    /// </summary>
    public static Problem FromShards(
        IReadOnlyList<Rows> shards, Loss loss, IRegularizer? regularizer = null, bool intercept = true) =>
        FromData(shards, loss, regularizer, intercept, split: false);

    /// <summary>Σ fᵢ(x) + g(x), with one agent for each loss.</summary>
    /// <param name="dimension">The length of x.</param>
    /// <param name="losses">The fᵢ.</param>
    /// <param name="regularizer">g, or null for none.</param>
    public static Problem FromLosses(int dimension, IReadOnlyList<ILocalLoss> losses, IRegularizer? regularizer = null)
    {
        BadInputException.ThrowUnlessPositive(dimension, "The dimension");
        return new Problem(dimension, regularizer) { Losses = Copied(losses, "loss") };
    }

    /// <summary>The same problem on other forms of its rows.</summary>
    internal Problem WithShards(Func<Rows, Rows> change)
    {
        var changed = (Problem)MemberwiseClone();
        changed.Shards = [.. Shards.Select(change)];
        changed.Features = changed.Shards[0].Features;
        return changed;
    }

    internal Problem WithRegularizer(IRegularizer? regularizer)
    {
        var changed = (Problem)MemberwiseClone();
        changed.Regularizer = regularizer;
        return changed;
    }

    private static Problem FromData(
        IReadOnlyList<Rows> shards, Loss loss, IRegularizer? regularizer, bool intercept, bool split)
    {
        ArgumentNullException.ThrowIfNull(loss);
        Rows[] copied = Copied(shards, "shard");
        int features = copied[0].Features;
        if (Array.FindIndex(copied, shard => shard.Features != features) is int odd and >= 0)
        {
            throw new BadInputException(
                $"Shard {odd} has {copied[odd].Features} features, but shard 0 has {features}.");
        }

        return features > 0 || intercept
            ? new Problem(features, regularizer)
            {
                Shards = copied,
                Loss = loss,
                HasIntercept = intercept,
                IsSplit = split,
            }
            : throw new BadInputException(
                "There is nothing to fit: the rows have no features, and there is no intercept.");
    }

    private static T[] Copied<T>(IReadOnlyList<T> items, string noun)
    {
        ArgumentNullException.ThrowIfNull(items);
        T[] copy = [.. items];
        return copy.Length == 0 ? throw new BadInputException($"At least one {noun} is needed.")
            : Array.FindIndex(copy, item => item is null) is int missing and >= 0
                ? throw new BadInputException($"The {noun} at position {missing} is null.")
            : copy;
    }
}
