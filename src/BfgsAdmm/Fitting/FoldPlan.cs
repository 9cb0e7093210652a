namespace BfgsAdmm.Fitting;

/// <summary>Which rows each fold holds out. All folds are views of one problem's rows.</summary>
internal sealed class FoldPlan
{
    private readonly Problem problem;
    private readonly LabelMeaning meaning;
    private readonly int[] foldOfRow;

    // The folds' own numbers, in increasing order.
    private readonly List<int> numbers = [];

    /// <exception cref="BadInputException">
    /// On every process, if some fold leaves nothing that can be fitted.
    /// </exception>
    public FoldPlan(Fitter fitter, Problem problem, LabelMeaning meaning)
    {
        (this.problem, this.meaning) = (problem, meaning);
        foldOfRow = fitter.Folds is int count ? Dealt(fitter, count) : Given([.. fitter.RowFolds!]);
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
                    : $"Fold {fitter.FoldNames?[numbers[fold]] ?? $"{numbers[fold]}"} holds every {row}, which leaves "
                        + "none to fit when it is held out. Spread those rows over two folds or more.");
            }
        }
    }

    public int Count => numbers.Count;

    /// <summary>The problem with the fold's rows at weight 0.</summary>
    public Problem Training(int fold)
    {
        (int first, int number) = (0, numbers[fold]);
        return problem.WithShards(rows =>
        {
            double[] weights = new double[rows.Count];
            for (int row = 0; row < weights.Length; row++)
            {
                weights[row] = foldOfRow[first + row] == number ? 0 : rows.WeightOf(row);
            }

            first += rows.Count;
            return rows.WithWeights(weights);
        });
    }

    public HeldOutRows HeldOut(int fold) =>
        new(meaning, problem.Features, [.. AllRows().Where((_, place) => foldOfRow[place] == numbers[fold])]);

    private IEnumerable<(Rows Shard, int Row)> AllRows() =>
        problem.Shards.SelectMany(shard => Enumerable.Range(0, shard.Count).Select(row => (shard, row)));

    private int[] Dealt(Fitter fitter, int count)
    {
        int ClassOf((Rows Shard, int Row) each) =>
            each.Shard.WeightOf(each.Row) > 0 ? meaning.ClassOf(each.Shard.Labels.Span[each.Row]) : FoldDealer.None;
        int[] folds = FoldDealer.Deal(
            count,
            fitter.Settings.Seed,
            [.. AllRows().Select(ClassOf)],
            Math.Max(meaning.Classes, 1),
            fitter.RowOrdinals,
            fitter.Communicator);
        return Array.ConvertAll(folds, fold => fold == FoldDealer.None ? fold : fold + 1);
    }

    private int[] Given(int[] folds)
    {
        int rows = problem.Shards.Sum(shard => shard.Count);
        return folds.Length != rows
            ? throw new BadInputException($"There are {rows} rows but {folds.Length} row folds.")
            : Array.FindIndex(folds, fold => fold < 0) is int row and >= 0
                ? throw new BadInputException($"The fold of row {row} must be 0 or more, but is {folds[row]}.")
            : [.. AllRows().Zip(folds, (each, fold) => each.Shard.WeightOf(each.Row) > 0 ? fold : FoldDealer.None)];
    }

    private int? NumberAfter(double previous, Communicator communicator)
    {
        Span<double> negated = [double.NegativeInfinity];
        foreach (int fold in foldOfRow)
        {
            negated[0] = fold > previous && fold != FoldDealer.None ? Math.Max(negated[0], -fold) : negated[0];
        }

        communicator.Max(negated);
        return double.IsFinite(negated[0]) ? (int)-negated[0] : null;
    }
}
