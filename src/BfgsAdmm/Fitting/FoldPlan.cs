using BfgsAdmm.Numerics;

namespace BfgsAdmm.Fitting;

/// <summary>Which rows each fold holds out. All folds are views of one problem's rows.</summary>
internal sealed class FoldPlan
{
    private readonly Problem problem;
    private readonly LabelMeaning meaning;
    private readonly Pooled<int> foldOfRow;
    private readonly Memory<double> trainingWeights;

    // The folds' own numbers, in increasing order.
    private readonly List<int> numbers = [];

    /// <exception cref="BadInputException">
    /// On every process, if some fold leaves nothing that can be fitted.
    /// </exception>
    public FoldPlan(Arena arena, Fitter fitter, Problem problem, LabelMeaning meaning)
    {
        (this.problem, this.meaning) = (problem, meaning);
        int rows = problem.Shards.Sum(shard => shard.Count);
        (foldOfRow, trainingWeights) = (arena.New<int>(rows), arena.NewMemory<double>(rows));
        if (fitter.Folds is int count)
        {
            Deal(fitter, count);
        }
        else
        {
            Take(fitter.RowFolds!);
        }

        while (NumberAfter(numbers.Count > 0 ? numbers[^1] : double.NegativeInfinity, fitter.Communicator) is int next)
        {
            numbers.Add(next);
        }

        if (Count < 2)
        {
            throw new BadInputException("Cross-validation needs two folds or more, but all the rows are in one.");
        }

        for (int fold = 0; fold < Count && meaning.Loss.Labels != LabelKind.Numbers; fold++)
        {
            double[] weights = meaning.WeightsOfKinds(Training(fold).Shards, fitter.Communicator);
            if (Array.IndexOf(weights, 0) is int kind and >= 0)
            {
                string row = $"row {meaning.DescribeKind(kind)}";
                throw new BadInputException(fitter.Folds is not null && meaning.Classes > 0
                    ? $"There is only one {row}, and cross-validation needs two: one to fit, and one to hold out."
                    : $"Fold {NameOf(fold, fitter)} holds every {row}, which leaves "
                        + "none to fit when it is held out. Spread those rows over two folds or more.");
            }
        }
    }

    public int Count => numbers.Count;

    public int Outputs => meaning.Outputs;

    /// <summary>The problem with the fold's rows at weight 0. It lasts until the next call.</summary>
    public Problem Training(int fold)
    {
        (int first, int number) = (0, numbers[fold]);
        return problem.WithShards(rows =>
        {
            Memory<double> own = trainingWeights.Slice(first, rows.Count);
            Span<double> weights = own.Span;
            ReadOnlySpan<int> folds = foldOfRow.Span[first..];
            for (int row = 0; row < weights.Length; row++)
            {
                weights[row] = folds[row] == number ? 0 : rows.WeightOf(row);
            }

            first += rows.Count;
            return rows.WithWeights(own);
        });
    }

    public HeldOutRows HeldOut(Arena arena, WorkerTeam team, int fold) =>
        new(arena, team, meaning, problem.Shards, place => foldOfRow.Span[place] == numbers[fold]);

    /// <summary>The number that the user gave the fold, or that it was dealt from 1.</summary>
    public string NameOf(int fold, Fitter fitter) => fitter.FoldNames?[numbers[fold]] ?? $"{numbers[fold]}";

    /// <summary>The places, among the rows of all shards, of those that a fold holds out.</summary>
    public IEnumerable<int> RowsOf(int fold) =>
        Enumerable.Range(0, (int)foldOfRow.Length).Where(place => foldOfRow.Span[place] == numbers[fold]);

    /// <summary>The number of each row's fold; null for a row without weight.</summary>
    public int?[] Numbers() =>
        [.. foldOfRow.Span.ToArray().Select(fold => fold == FoldDealer.None ? (int?)null : fold)];

    private IEnumerable<(Rows Shard, int Row)> AllRows() =>
        problem.Shards.SelectMany(shard => Enumerable.Range(0, shard.Count).Select(row => (shard, row)));

    private void Deal(Fitter fitter, int count)
    {
        Span<int> folds = foldOfRow.Span;
        foreach ((int place, (Rows shard, int row)) in AllRows().Index())
        {
            folds[place] = shard.WeightOf(row) > 0 ? meaning.ClassOf(shard.Labels.Span[row]) : FoldDealer.None;
        }

        FoldDealer.Deal(
            count, fitter.Settings.Seed, folds, Math.Max(meaning.Classes, 1), fitter.RowOrdinals, fitter.Communicator);
        foreach (ref int fold in folds)
        {
            fold += fold == FoldDealer.None ? 0 : 1;
        }
    }

    private void Take(IReadOnlyList<int> given)
    {
        Span<int> folds = foldOfRow.Span;
        if (given.Count != folds.Length)
        {
            throw new BadInputException($"There are {folds.Length} rows but {given.Count} row folds.");
        }

        foreach ((int place, (Rows shard, int row)) in AllRows().Index())
        {
            folds[place] = given[place] < 0
                ? throw new BadInputException($"The fold of row {place} must be 0 or more, but is {given[place]}.")
                : shard.WeightOf(row) > 0 ? given[place] : FoldDealer.None;
        }
    }

    private int? NumberAfter(double previous, Communicator communicator)
    {
        Span<double> negated = [double.NegativeInfinity];
        foreach (int fold in foldOfRow.Span)
        {
            negated[0] = fold > previous && fold != FoldDealer.None ? Math.Max(negated[0], -fold) : negated[0];
        }

        communicator.Max(negated);
        return double.IsFinite(negated[0]) ? (int)-negated[0] : null;
    }
}
