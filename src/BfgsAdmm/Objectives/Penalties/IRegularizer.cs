namespace BfgsAdmm;

/// <summary>
/// A closed convex regulariser g. It never sees the intercept, and it may be called by several threads at once. With
/// <see cref="Loss.Multinomial"/> it sees each feature's coefficients for all classes in turn.
/// </summary>
public interface IRegularizer
{
    /// <summary>
    /// Returns g(x). It is asked only about points that <see cref="Prox"/> gave, so a constraint may add 0.
    /// </summary>
    double Value(ReadOnlySpan<double> x);

    /// <summary>Replaces x by the u that minimises g(u) + ‖u − x‖²/(2·stepSize).</summary>
    void Prox(Span<double> x, double stepSize);
}
