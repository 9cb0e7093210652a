namespace BfgsAdmm.Fitting;

/// <summary>Scores the steps of a path on the rows that all processes hold out together.</summary>
internal sealed class HeldOutJudge
{
    private readonly HeldOutRows? rows;
    private readonly HeldOutMeasure measure;
    private readonly Communicator communicator;
    private readonly double least;

    // For the AUC: the weight of each class, the rarer one, and how many rows of it each process has.
    private readonly double[] classWeights = [], rareCounts = [];
    private readonly int rare;

    /// <param name="rows">This process's, if it has any.</param>
    /// <param name="fitter">Names the measure and the processes.</param>
    /// <param name="name">What a message calls the rows.</param>
    public HeldOutJudge(HeldOutRows? rows, Fitter fitter, string name)
    {
        (this.rows, measure, communicator) = (rows, fitter.Measure, fitter.Communicator);
        Span<double> sums = [rows?.TotalWeight ?? 0, rows?.LeastLoss ?? 0, rows is null ? 0 : 1];
        communicator.Sum(sums);
        (Weight, least, HasRows) = (sums[0], sums[1], sums[2] > 0);
        if (measure != HeldOutMeasure.Auc || Weight == 0)
        {
            return;
        }

        (double[] own, classWeights) = (new double[2], new double[4]);
        foreach ((int kind, double weight) in rows?.Classes ?? [])
        {
            (own[kind], classWeights[kind]) = (own[kind] + 1, classWeights[kind] + weight);
        }

        own.CopyTo(classWeights, 2);
        communicator.Sum(classWeights);
        rare = classWeights[3] < classWeights[2] ? 1 : 0;
        rareCounts = classWeights[2 + rare] > 0 ? communicator.Gather(own[rare]) : throw new BadInputException(
            $"{name} holds only one class, so it has no AUC. Use fewer folds, or another measure.");
    }

    public bool HasRows { get; }

    public double Weight { get; }

    /// <summary>This process's part of what <see cref="Conclude"/> needs: two numbers to add up.</summary>
    public void Score(SolveResult result, Span<double> parts)
    {
        Span<double> scores = rows is null ? [] : rows.Scores(result);
        parts[1] = measure switch
        {
            HeldOutMeasure.Error => WrongWeight(scores, Math.Max(result.Classes, 1)),
            HeldOutMeasure.Auc => Wins(scores) / (classWeights[0] * classWeights[1]) * Weight,
            _ => 0,
        };

        // Last, as it overwrites the scores.
        parts[0] = rows?.ExcessLoss(scores) ?? 0;
    }

    public FoldScore Conclude(ReadOnlySpan<double> sums, SolveStatus status) =>
        new(sums[0], sums[1], least, Weight, status);

    private double WrongWeight(ReadOnlySpan<double> scores, int outputs)
    {
        (double[] own, int count, double wrong) = (new double[outputs], scores.Length / outputs, 0);
        foreach ((int row, (int kind, double weight)) in (rows?.Classes ?? []).Index())
        {
            for (int output = 0; output < outputs; output++)
            {
                own[output] = scores[(output * count) + row];
            }

            wrong += LinearModel.ClassOf(own) == kind ? 0 : weight;
        }

        return wrong;
    }

    private double Wins(ReadOnlySpan<double> scores)
    {
        ClassScores[] ranked = [new(), new()];
        foreach ((int row, (int kind, double weight)) in (rows?.Classes ?? []).Index())
        {
            ranked[kind].Add(scores[row], weight);
        }

        ranked[rare] = communicator.Size > 1 ? ranked[rare].OfAll(communicator, rareCounts) : ranked[rare];
        return ranked[1].WinsOver(ranked[0]);
    }
}
