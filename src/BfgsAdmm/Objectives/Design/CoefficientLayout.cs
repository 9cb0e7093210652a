namespace BfgsAdmm.Objectives;

/// <summary>
/// Where the coefficients lie in a point of the solver's: each feature's for all outputs in turn, which the regulariser
/// sees, and then the intercept of each output. Only the multinomial loss has more than one output.
/// </summary>
internal readonly record struct CoefficientLayout(int Features, bool HasIntercept, int Outputs = 1)
{
    /// <summary>How many coordinates belong to features.</summary>
    public int Penalised => Features * Outputs;

    public int Dimension => Penalised + (HasIntercept ? Outputs : 0);

    public Span<T> FeaturesOf<T>(Span<T> whole) => whole[..Penalised];

    public ReadOnlySpan<T> FeaturesOf<T>(ReadOnlySpan<T> whole) => whole[..Penalised];

    /// <summary>Empty if there is no intercept.</summary>
    public Span<double> InterceptOf(Span<double> whole) => whole[Penalised..Dimension];

    /// <summary>How many of some increasing coordinates belong to features. They come first.</summary>
    public int FeaturesAmong(ReadOnlySpan<int> coordinates) =>
        coordinates.BinarySearch(Penalised) is var found && found >= 0 ? found : ~found;
}
