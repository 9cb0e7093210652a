namespace BfgsAdmm.MpiHost;

/// <summary>½‖x − c‖², with cⱼ = agent + sin j.</summary>
internal sealed class Bowl(int agent) : ILocalLoss
{
    public Action? OnEvaluate { get; set; }

    /// <summary>A coordinate of the minimum of all agents' bowls together.</summary>
    public static double Optimum(int agents, int coordinate) => ((agents - 1) / 2.0) + Math.Sin(coordinate);

    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        OnEvaluate?.Invoke();
        double value = 0;
        for (int j = 0; j < x.Length; j++)
        {
            gradient[j] = x[j] - agent - Math.Sin(j);
            value += gradient[j] * gradient[j] / 2;
        }

        return value;
    }
}
