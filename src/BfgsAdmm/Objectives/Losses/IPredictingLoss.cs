using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// A loss that depends on x only through its rows' linear predictions, so that a line can be searched without the rows.
/// </summary>
internal unsafe interface IPredictingLoss
{
    /// <summary>The length of a vector of all rows' predictions.</summary>
    long PredictionLength { get; }

    /// <summary>The rows, on the columns that the chosen coordinates lie in.</summary>
    RowMatrix Matrix { get; }

    /// <summary>Writes each row's curvature in one of its predictions, from the record of a point.</summary>
    void WriteCurvatures(Pooled<double> record, int output, double* curvatures);

    /// <summary>
    /// Raises the curvatures in a record of a loss with an exponential tail. A row that lies a distance d down the tail
    /// gains caution/d², so that Newton's method sees the wall that it is walking towards.
    /// </summary>
    void AddCaution(Pooled<double> record, double caution);

    /// <summary>Writes each row's aᵀx.</summary>
    void Predict(ReadOnlySpan<double> x, double* predictions);

    /// <summary>Writes the value, the slope and the curvature in t, where the rows predict start + t·change.</summary>
    void Probe(double* start, double* change, double t, Span<double> derivatives);

    /// <summary>
    /// Raises two numbers to the most that a change of the predictions moves any row towards a lower loss for ever, and
    /// to the most that it moves any row another way.
    /// </summary>
    void MeasureEscape(double* change, Span<double> moves);
}

internal static class Tails
{
    /// <summary>
    /// What <see cref="IPredictingLoss.AddCaution"/> adds to a curvature, whose logarithm tells the distance.
    /// </summary>
    public static double Caution(double curvature, double caution)
    {
        double distance = 1 - Math.Min(Math.Log(curvature), 0);
        return caution / (distance * distance);
    }
}
