namespace BfgsAdmm.Tests;

/// <summary>Σ curvatureⱼ·(xⱼ − centreⱼ)²/2.</summary>
internal sealed class Bowl(double[] centre, double[] curvatures) : ILocalLoss
{
    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        double value = 0;
        for (int j = 0; j < x.Length; j++)
        {
            gradient[j] = curvatures[j] * (x[j] - centre[j]);
            value += gradient[j] * (x[j] - centre[j]) / 2;
        }

        return value;
    }
}
