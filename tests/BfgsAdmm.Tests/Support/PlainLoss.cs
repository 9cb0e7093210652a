namespace BfgsAdmm.Tests;

/// <summary>scale·Σ wⱼ·ℓ(yⱼ, aⱼᵀx) + (ridge/2)·‖x‖², straight from the formulas.</summary>
internal sealed class PlainLoss(Sample sample, bool intercept, double scale, double ridge = 0) : ILocalHessian
{
    private readonly double[][] rows =
        intercept ? Array.ConvertAll(sample.Table, row => (double[])[.. row, 1]) : sample.Table;
    private readonly bool logistic = sample.Loss == Loss.Logistic;

    public int Dimension => sample.Features + (intercept ? 1 : 0);

    /// <summary>Bounds the Hessian everywhere, since both losses curve most at zero.</summary>
    public double Smoothness => Mat.Build.DenseOfRowArrays(Hessian(new double[Dimension])).Eigenvalues()[^1];

    public double Value(double[] x) => Evaluate(x, new double[x.Length]);

    public double[] Gradient(double[] x)
    {
        double[] gradient = new double[x.Length];
        Evaluate(x, gradient);
        return gradient;
    }

    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        double value = ridge / 2 * Loops.Dot(x, x);
        for (int i = 0; i < rows.Length; i++)
        {
            double z = Loops.Dot(rows[i], x), y = sample.Labels[i], weight = scale * sample.Weights[i];
            value += weight * (logistic ? Math.Log(1 + Math.Exp(z)) - (y * z) : (z - y) * (z - y) / 2);
            double slope = weight * ((logistic ? Sigmoid(z) : z) - y);
            for (int j = 0; j < x.Length; j++)
            {
                gradient[j] += slope * rows[i][j];
            }
        }

        for (int j = 0; j < x.Length; j++)
        {
            gradient[j] += ridge * x[j];
        }

        return value;
    }

    public double[][] Hessian(double[] x)
    {
        double[] curvatures = [.. Loops.Multiply(rows, x)
            .Select((z, i) => scale * sample.Weights[i] * (logistic ? Sigmoid(z) * Sigmoid(-z) : 1))];
        double[][] hessian = Loops.Gram(rows, curvatures, x.Length);
        for (int j = 0; j < x.Length; j++)
        {
            hessian[j][j] += ridge;
        }

        return hessian;
    }

    public void Hessian(ReadOnlySpan<double> x, Span<double> hessian) =>
        Hessian(x.ToArray()).SelectMany(row => row).ToArray().CopyTo(hessian);

    private static double Sigmoid(double z) => 1 / (1 + Math.Exp(-z));
}

/// <summary>A loss that offers its gradient alone.</summary>
internal sealed class GradientOnly(GradientOnly.Function evaluate) : ILocalLoss
{
    public delegate double Function(ReadOnlySpan<double> x, Span<double> gradient);

    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient) => evaluate(x, gradient);
}
