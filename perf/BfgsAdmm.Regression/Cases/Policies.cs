namespace BfgsAdmm.Regression.Cases;

/// <summary>Generated policies with many categories, and the Tweedie ridge on their claims.</summary>
internal sealed class Policies
{
    public const int Count = 1_000_000, Categories = 30;
    public const double Power = 1.5, L2 = 1e-3;

    private const double ClaimsAPolicy = 0.06, MeanClaim = 2000, MostGradient = 1e-6;

    private readonly int[] columns = new int[Count * Categories];
    private readonly double[] amounts = new double[Count];

    public Policies()
    {
        var random = new Random(1);
        int[] levels = [.. Enumerable.Range(0, Categories).Select(category => (int)(2 * Math.Pow(1.12, category)))];
        double[] effects = [.. Enumerable.Range(0, levels.Sum()).Select(_ => 0.5 * (random.NextDouble() - 0.5))];
        for (int row = 0; row < Count; row++)
        {
            // Low levels are commoner, and a policy's levels go together.
            (double taste, double score) = (random.NextDouble(), 0);
            for (int category = 0, first = 0; category < Categories; first += levels[category++])
            {
                double draw = random.Next(3) == 0 ? taste : random.NextDouble();
                int column = columns[(row * Categories) + category] = first + (int)(levels[category] * draw * draw);
                score += effects[column];
            }

            double Exponential() => -Math.Log(1 - random.NextDouble());
            for (double time = Exponential(); time < ClaimsAPolicy * Math.Exp(score); time += Exponential())
            {
                amounts[row] += MeanClaim * Exponential();
            }
        }

        Rows = Rows.Sparse(
            Enumerable.Range(0, Count + 1).Select(row => row * Categories).ToArray(), columns,
            Enumerable.Repeat(1.0, columns.Length).ToArray(), effects.Length, amounts);
        (Optimum, double gradient) = Evaluate(Fit.Of(Solve(new SolverSettings { Tolerance = 1e-8 })));
        AtZero = gradient <= MostGradient
            ? Evaluate(new Fit(new double[Rows.Features])).Value
            : throw new NotMeasuredException($"the tight solve has a gradient of {gradient:0.0e0}");
    }

    public Rows Rows { get; }

    public double ShareOfZeros => (double)amounts.Count(amount => amount == 0) / Count;

    private double Optimum { get; }

    private double AtZero { get; }

    public SolveResult Solve(SolverSettings settings) =>
        new Fitter { Settings = settings }
            .Fit(Problem.FromRows(Rows, Loss.Tweedie(Power), new Penalty { L2 = L2 })).Solution;

    public double RelativeError(Fit fit) => (Evaluate(fit).Value - Optimum) / (AtZero - Optimum);

    // Without the deviance's constant, and with the largest entry of the gradient.
    private (double Value, double Gradient) Evaluate(Fit fit)
    {
        double[] gradient = [.. fit.Coefficients.Select(x => L2 * x), 0];
        double loss = 0;
        for (int row = 0; row < Count; row++)
        {
            var own = new ArraySegment<int>(columns, row * Categories, Categories);
            double z = fit.Intercept + own.Sum(column => fit.Coefficients[column]);
            (double up, double down) = (Math.Exp((2 - Power) * z), amounts[row] * Math.Exp((1 - Power) * z));
            loss += (up / (2 - Power)) + (down / (Power - 1));
            foreach (int column in own.Append(Rows.Features))
            {
                gradient[column] += (up - down) / Count;
            }
        }

        return ((loss / Count) + (L2 / 2 * fit.Coefficients.Sum(x => x * x)), gradient.Max(Math.Abs));
    }
}
