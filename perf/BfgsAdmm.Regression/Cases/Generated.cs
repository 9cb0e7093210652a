namespace BfgsAdmm.Regression.Cases;

/// <summary>Seeded dense rows of standard normal features.</summary>
internal sealed record Generated(int Count, int Features)
{
    /// <summary>The features that get a standard normal coefficient.</summary>
    public Func<int, bool> IsInformative { get; init; } = _ => true;

    /// <summary>The correlation of any two features.</summary>
    public double CommonCorrelation { get; init; }

    /// <summary>Instead, that of adjacent features, which falls geometrically with distance.</summary>
    public double ChainCorrelation { get; init; }

    public double Intercept { get; init; }

    /// <summary>A label is the true score plus standard normal noise, or for the logistic loss its sign.</summary>
    public Rows For(Loss loss)
    {
        var random = new Random(1);
        double Normal() =>
            Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
        double[] truth = [.. Enumerable.Range(0, Features).Select(j => IsInformative(j) ? Normal() : 0)];
        double[] values = new double[Count * Features], labels = new double[Count];
        for (int row = 0; row < Count; row++)
        {
            double common = Math.Sqrt(CommonCorrelation) * Normal(), own = Normal(), score = Intercept + Normal();
            for (int j = 0; j < Features; j++)
            {
                own = (ChainCorrelation * own) + (Math.Sqrt(1 - (ChainCorrelation * ChainCorrelation)) * Normal());
                values[(row * Features) + j] = common + (Math.Sqrt(1 - CommonCorrelation) * own);
                score += truth[j] * values[(row * Features) + j];
            }

            labels[row] = loss == Loss.Logistic ? Math.CopySign(1, score) : score;
        }

        return Rows.Dense(values, Features, labels);
    }
}
