namespace BfgsAdmm.Objectives;

/// <summary>What all processes know about all rows' labels and weights. Rows of weight 0 have no part in it.</summary>
/// <param name="Loss">The loss that the labels are for.</param>
/// <param name="Rows">How many rows there are.</param>
/// <param name="TotalWeight">The sum of their weights.</param>
/// <param name="LeastWeight">The least of them.</param>
internal sealed record LabelSummary(Loss Loss, double Rows, double TotalWeight, double LeastWeight)
{
    /// <summary>With two classes, the label that is coded +1.</summary>
    public double? PositiveLabel { get; init; }

    /// <summary>With classes or shares, the lightest class's share of the weight.</summary>
    public double LeastClassShare { get; init; }

    /// <summary>How many predictions a row has: with the multinomial loss, the classes.</summary>
    public int Outputs { get; init; } = 1;

    /// <summary>The largest size of any row's offset.</summary>
    public double LargestOffset { get; init; }

    /// <summary>With counts, the intercept at which the predictions add up to them.</summary>
    public double LoneIntercept { get; init; }

    /// <summary>With counts, the weighted mean of <see cref="Loss.CurvatureAtLabel"/>.</summary>
    public double MeanCurvature { get; init; }

    /// <summary>With counts, its weighted root mean square.</summary>
    public double RmsCurvature { get; init; }

    /// <summary>The mean loss of a perfect fit. The solver measures losses from there.</summary>
    public double LeastLoss { get; init; }

    /// <summary>
    /// A mean loss below this puts every row on its own class's side, as ln 2 is the loss on the boundary.
    /// </summary>
    public double SeparatingLoss =>
        (Loss == Loss.Logistic || Loss == Loss.Multinomial) && LargestOffset == 0
            ? 0.99 * Math.Log(2) * LeastWeight / TotalWeight
            : double.NegativeInfinity;
}
