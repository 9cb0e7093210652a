namespace BfgsAdmm;

/// <summary>
/// One agent's smooth convex loss fᵢ. An instance is called by one thread at a time, but not always the same one, and
/// different instances are called at once.
/// </summary>
public interface ILocalLoss
{
    /// <summary>
    /// Returns fᵢ(x) and writes ∇fᵢ(x). The value must be finite at x = 0; elsewhere +∞ means too far.
    /// </summary>
    /// <param name="x">The point.</param>
    /// <param name="gradient">Zeros on entry.</param>
    double Evaluate(ReadOnlySpan<double> x, Span<double> gradient);
}

/// <summary>
/// A loss that also knows its Hessian, which spares the solver from differencing gradients. It is used up to 4,096
/// coordinates.
/// </summary>
public interface ILocalHessian : ILocalLoss
{
    /// <summary>Writes ∇²fᵢ(x).</summary>
    /// <param name="x">The point.</param>
    /// <param name="hessian">d × d, row after row, zeros on entry. Only the lower triangle is read.</param>
    void Hessian(ReadOnlySpan<double> x, Span<double> hessian);
}
