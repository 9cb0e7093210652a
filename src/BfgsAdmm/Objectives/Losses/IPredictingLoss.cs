namespace BfgsAdmm.Objectives;

/// <summary>A loss that depends on x only through its rows' linear predictions, so that a line can be searched without the rows.</summary>
internal unsafe interface IPredictingLoss
{
    /// <summary>The length of a vector of all rows' predictions.</summary>
    long PredictionLength { get; }

    /// <summary>Writes each row's aᵀx.</summary>
    void Predict(ReadOnlySpan<double> x, double* predictions);

    /// <summary>Writes the value, the slope and the curvature in t, where the rows predict start + t·change.</summary>
    void Probe(double* start, double* change, double t, Span<double> derivatives);

    /// <summary>
    /// Raises two numbers to the most that a change of the predictions moves any row towards a lower loss for ever, and to the
    /// most that it moves any row another way.
    /// </summary>
    void MeasureEscape(double* change, Span<double> moves);
}
