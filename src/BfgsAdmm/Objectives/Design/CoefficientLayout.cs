namespace BfgsAdmm.Objectives;

/// <summary>Where the coefficients lie in a point: first the features', which the regulariser sees, then the intercept.</summary>
internal readonly record struct CoefficientLayout(int Features, bool HasIntercept)
{
    public int Dimension => Features + (HasIntercept ? 1 : 0);

    public Span<T> FeaturesOf<T>(Span<T> whole) => whole[..Features];

    public ReadOnlySpan<T> FeaturesOf<T>(ReadOnlySpan<T> whole) => whole[..Features];

    /// <summary>Empty if there is no intercept.</summary>
    public Span<double> InterceptOf(Span<double> whole) => whole[Features..Dimension];

    /// <summary>How many of some increasing coordinates are features. They come first.</summary>
    public int FeaturesAmong(ReadOnlySpan<int> coordinates) =>
        coordinates.BinarySearch(Features) is var found && found >= 0 ? found : ~found;
}
