namespace BfgsAdmm.Tests;

/// <summary>Σ fᵢ(x) + l1·‖x‖₁ + (l2/2)·‖x‖², where coordinates past the features are not penalised.</summary>
internal sealed record PlainProblem(PlainLoss[] Losses, int Features, double L1, double L2)
{
    public int Dimension => Losses[0].Dimension;

    public double Smoothness => Losses.Max(loss => loss.Smoothness);

    /// <summary>The objective that the library gives to a sample.</summary>
    public static PlainProblem Of(Sample sample, Penalty penalty) =>
        new([new PlainLoss(sample, intercept: true, 1 / sample.Weights.Sum())], sample.Features, penalty.L1,
            penalty.L2);

    public double Value(double[] x) => Losses.Sum(loss => loss.Value(x))
        + x.Take(Features).Sum(value => (L1 * Math.Abs(value)) + (L2 / 2 * value * value));

    /// <summary>∇F: each row is an agent's gradient at its own row of x.</summary>
    public Mat Gradients(Mat x) =>
        Mat.Build.DenseOfRowArrays(Losses.Select((loss, agent) => loss.Gradient(x.Row(agent).ToArray())));

    public Vec Prox(Vec point, double step) =>
        point.MapIndexed((j, value) =>
            j < Features ? Math.Sign(value) * Math.Max(Math.Abs(value) - (step * L1), 0) / (1 + (step * L2)) : value);

    /// <summary>By proximal gradient steps, to rounding error.</summary>
    public Vec Minimiser()
    {
        double step = 1 / Losses.Sum(loss => loss.Smoothness);
        Vec x = Vec.Build.Dense(Dimension);
        for (int iteration = 0; iteration < 100_000; iteration++)
        {
            Vec last = x;
            x = Prox(
                Losses.Aggregate(
                    last, (moved, loss) => moved - (step * Vec.Build.Dense(loss.Gradient(last.ToArray())))),
                step);
            if ((x - last).InfinityNorm() < 1e-14)
            {
                return x;
            }
        }

        throw new InvalidOperationException("The reference minimiser did not converge.");
    }
}
