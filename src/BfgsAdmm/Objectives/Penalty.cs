using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm;

/// <summary>The built-in regulariser L1·‖x‖₁ + (L2/2)·‖x‖².</summary>
public sealed record Penalty : IRegularizer
{
    /// <summary>The weight of the lasso term.</summary>
    public double L1 { get; init; }

    /// <summary>The weight of the ridge term.</summary>
    public double L2 { get; init; }

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        double sizes = 0;
        foreach (double value in x)
        {
            sizes += Math.Abs(value);
        }

        return (L1 * sizes) + (L2 / 2 * Vectors.Dot(x, x));
    }

    /// <inheritdoc/>
    public void Prox(Span<double> x, double stepSize) => Vectors.SoftThreshold(x, stepSize * L1, 1 / (1 + (stepSize * L2)));

    internal CoordinatePenalty At(int feature) => new(L1, L2, double.NegativeInfinity, double.PositiveInfinity);

    internal void Check(int features)
    {
        BadInputException.ThrowIfNegative(L1, "The l1 penalty");
        BadInputException.ThrowIfNegative(L2, "The l2 penalty");
    }
}
