using BfgsAdmm.Fitting;

namespace BfgsAdmm.Tests;

public sealed class FitterTests
{
    private const int Count = 90, Features = 5;

    private static readonly Fitter Tight = new() { Settings = new() { Tolerance = 1e-8 } };
    private static readonly int[] Everyone = [.. Enumerable.Range(0, Count)];

    [Fact]
    public void DealtFoldsAreEvenInEachClassAndInAll()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 200; trial++)
        {
            (int folds, int kinds) = (random.Next(2, 12), random.Next(1, 7));
            int[] classes =
                [.. Enumerable.Range(0, random.Next(60, 100)).Select(_ => random.Next(-1, random.Next(kinds + 1)))];
            classes.AsSpan(0, folds).Clear();
            long[] ordinals = [.. classes.Select((_, row) => (trial == 0 ? 10_000L : 3) * row)];

            int[] dealt = [.. classes], interleaved = [.. classes];
            FoldDealer.Deal(folds, trial, dealt, kinds, null, Communicator.Alone);
            FoldDealer.Deal(folds, trial, interleaved, kinds, ordinals, Communicator.Alone);

            Assert.Equal(dealt, interleaved);
            Assert.Equal(classes.Select(each => each < 0), dealt.Select(fold => fold < 0));
            for (int kind = -1; kind < kinds; kind++)
            {
                int[] sizes = [.. Enumerable.Range(0, folds).Select(
                    fold => dealt.Where((_, row) => kind < 0 || classes[row] == kind).Count(each => each == fold))];
                Assert.InRange(sizes.Max() - sizes.Min(), 0, 1);
            }
        }
    }

    [Theory]
    [InlineData("logistic", "dense")]
    [InlineData("squared", "columns")]
    [InlineData("huber", "sparse")]
    [InlineData("poisson", "sparse")]
    [InlineData("squared-hinge", "columns")]
    [InlineData("multinomial", "sparse")]
    [InlineData("multinomial", "dense")]
    public void CrossValidationIsSeparateFitsToCopiesOfTheTrainingRows(string name, string layout)
    {
        Loss loss = Loss.Named(name)!;
        double[] grid = [0.1, 0.02];
        int[] folds = [.. Everyone.Select(row => 10 * (row % 3))];
        Fitter fitter = Tight with { Standardize = true };
        Problem shards = Problem.FromShards(
            [Take(loss, Everyone[..40], layout), Take(loss, [], layout), Take(loss, Everyone[40..], layout)], loss);

        FitResult fit = (fitter with { Path = new() { Values = grid }, RowFolds = folds }).Fit(shards);

        FitResult Separate(double l1, IEnumerable<int> rows) =>
            fitter.Fit(Problem.FromRows(Take(loss, [.. rows]), loss, new Penalty { L1 = l1 }));
        foreach (PathStep step in fit.Path)
        {
            double total = Everyone.GroupBy(row => folds[row]).Sum(
                fold => fold.Sum(Weight) * Separate(step.L1, Everyone.Except(fold)).Evaluate(
                    Take(loss, [.. fold], layout)).MeanLoss);
            Close.Equal(total / Everyone.Sum(Weight), step.ValidationLoss!.Value, 1e-6, "held-out loss");
        }

        Assert.Same(fit.Path.MinBy(step => step.ValidationLoss), fit.Chosen);
        double[] refitted = Separate(fit.Chosen!.L1, Everyone).Predict(Take(loss, Everyone));
        Close.Equal(refitted, fit.Predict(Take(loss, Everyone, layout)), 1e-6, "refit");
    }

    [Fact]
    public void TheOneStandardErrorRuleKeepsTheLargestL1NearTheLeastLoss()
    {
        FitResult fit = new Fitter { Path = new(), Folds = 5, OneStandardError = true }.Fit(Posed(Loss.Squared));

        PathStep least = fit.Path.MinBy(step => step.ValidationLoss)!;
        Assert.Same(
            fit.Path.First(step => step.ValidationLoss <= least.ValidationLoss + least.StandardError), fit.Chosen);
        Assert.True(fit.Chosen!.L1 > least.L1);
        Assert.Equal(fit.Chosen.Values.ToArray(), fit.Solution.Coefficients.ToArray().Where(value => value != 0));
    }

    [Fact]
    public void NeighboursAloneCrossValidateAlikeFromAStepOfExactZeros()
    {
        Fitter fitter = Tight with { Path = new() { Steps = 3, LastShare = 0.1 }, Folds = 3 };
        SolverSettings edges = new() { Graph = Graph.Ring(5), NeighboursOnly = true };

        FitResult fit = (fitter with { Settings = edges }).Fit(Posed(Loss.Multinomial));

        static double[] Losses(FitResult each) => [.. each.Path.Select(step => step.ValidationLoss!.Value)];
        Close.Equal(Losses(fitter.Fit(Posed(Loss.Multinomial))), Losses(fit), 1e-4, "held-out losses");
        Assert.Equal(0, fit.Path[0].Positions.Length);
    }

    [Fact]
    public void BalancedClassesGetEqualProbabilitiesWithoutFeaturesAndOnValidationRowsToo()
    {
        Rows rows = Take(Loss.Multinomial, Everyone);
        FitResult fit = (Tight with { BalanceClasses = true, Path = new() { Steps = 1 }, Validation = rows }).Fit(
            Posed(Loss.Multinomial));

        Assert.All(fit.Predict(rows), probability => Assert.Equal(1.0 / 3, probability, 1e-7));
        Assert.Equal(fit.Solution.Objective, fit.Chosen!.ValidationLoss!.Value, 1e-12);
    }

    [Fact]
    public void ProgressCountsFoldsAndStepsAndAFitThatIsCancelledOrShortSaysSo()
    {
        using var source = new CancellationTokenSource();
        var fitter = new Fitter { Path = new() { Values = new[] { 0.02, 0.001 } }, Folds = 2 };
        List<(int, int, int)> stages = [];

        fitter.Fit(Posed(Loss.Logistic), progress => stages.Add((progress.Fold, progress.Folds, progress.Step)));
        FitResult cancelled = fitter.Fit(Posed(Loss.Logistic), _ => source.Cancel(), source.Token);
        FitResult stopped = (fitter with { Settings = new() { MaxRounds = 1 } }).Fit(Posed(Loss.Logistic));

        Assert.Equal([(1, 2, 1), (1, 2, 2), (2, 2, 1), (2, 2, 2), (0, 2, 1), (0, 2, 2)], stages.Distinct());
        Assert.Equal((SolveStatus.Cancelled, null), (cancelled.Status, cancelled.Chosen!.ValidationLoss));
        Assert.Equal(SolveStatus.MaxRounds, stopped.Status);
    }

    [Fact]
    public void WhatCannotBeUsedIsRefusedByName()
    {
        var path = new Fitter { Path = new() };
        static void Refuses(string message, Fitter fitter, Loss loss) => Assert.Contains(
            message, Assert.Throws<BadInputException>(() => fitter.Fit(Posed(loss))).Message, StringComparison.Ordinal);
        static int[] FoldsBy(Loss loss, Func<double, bool> first) =>
            [.. Take(loss, Everyone).Labels.ToArray().Select(label => first(label) ? 4 : 7)];

        Refuses("90 folds need as many rows, but there are 67", path with { Folds = 90 }, Loss.Squared);
        Refuses("two folds or more, not 1", path with { Folds = 1 }, Loss.Squared);
        Refuses("all the rows are in one", path with { RowFolds = new int[Count] }, Loss.Squared);
        Refuses("90 rows but 2 row folds", path with { RowFolds = [0, 1] }, Loss.Squared);
        Refuses(
            "fold of row 0 must be 0 or more", path with { RowFolds = [.. Everyone.Select(row => row - 1)] },
            Loss.Squared);
        Refuses(
            "Fold 4 holds every row of class 2",
            path with { RowFolds = FoldsBy(Loss.Multinomial, label => label == 2) }, Loss.Multinomial);
        Refuses(
            "Fold 4 holds every row with a label above 0",
            path with { RowFolds = FoldsBy(Loss.Poisson, label => label > 0) }, Loss.Poisson);
        Refuses("there is no path", new Fitter { Folds = 3 }, Loss.Squared);
        Refuses("Only classes can be balanced", new Fitter { BalanceClasses = true }, Loss.Squared);
        Refuses("the model has two classes", path with { Validation = Take(Loss.Poisson, Everyone) }, Loss.Logistic);
        Refuses("need theirs", path with { Validation = Take(Loss.Multinomial, Everyone) }, Loss.Squared);
        Refuses("Each l1 on the path", new Fitter { Path = new() { Values = new[] { -1.0 } } }, Loss.Squared);
    }

    private static double Weight(int row) => row % 4;

    private static Problem Posed(Loss loss) => Problem.FromRows(Take(loss, Everyone), loss);

    // Generated rows with weights, some of them 0, and with offsets where the loss takes them.
    private static Rows Take(Loss loss, int[] picked, string layout = "dense")
    {
        static double Value(int row, int j) => Math.Sin((row * row * (j + 1.0)) + j) is var value && value > 0.2
            ? (j + 1) * value
            : 0;
        double Label(int row) => (Value(row, 0) - (Value(row, 1) / 2) + Math.Sin(7.0 * row * row)) is var z
            && loss.Labels == LabelKind.Numbers ? z
            : loss.Labels == LabelKind.TwoClasses ? (z > 0 ? 2 : -5)
            : Math.Clamp(Math.Floor(z + 1), 0, 2);
        (double[] labels, double[] weights) = (Array.ConvertAll(picked, Label), Array.ConvertAll(picked, Weight));
        (int Row, int J)[] cells = [.. picked.SelectMany(row => Enumerable.Range(0, Features).Select(j => (row, j)))];
        cells = layout == "sparse" ? Array.FindAll(cells, cell => Value(cell.Row, cell.J) != 0)
            : layout == "columns" ? [.. cells.OrderBy(cell => cell.J)]
            : cells;
        int[] starts = [.. picked.Append(Count).Select(row => cells.Count(cell => cell.Row < row))];
        double[] values = Array.ConvertAll(cells, cell => Value(cell.Row, cell.J));
        Rows rows = layout == "sparse"
            ? Rows.Sparse(starts, Array.ConvertAll(cells, cell => cell.J), values, Features, labels, weights)
            : Rows.Dense(values, Features, labels, weights, columnMajor: layout == "columns");
        return loss == Loss.Multinomial ? rows : rows.WithOffsets(Array.ConvertAll(picked, row => Math.Cos(row) / 3));
    }
}
