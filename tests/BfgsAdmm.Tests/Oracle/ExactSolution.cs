namespace BfgsAdmm.Tests.Oracle;

/// <summary>
/// The independent answer: a log-barrier method on one machine, in twice the product's precision. It shares neither
/// code nor approach with the product.
/// </summary>
internal sealed class ExactSolution
{
    private const double Accuracy = 1e-13, Narrowing = 20;

    private readonly ExactProblem problem;
    private readonly ExactObjective objective;
    private readonly EnvelopeMatrix hessian;
    private readonly double start;
    private readonly Twofold least;
    private Twofold[] x;

    public ExactSolution(ExactProblem problem)
    {
        (this.problem, objective) = (problem, new ExactObjective(problem));
        hessian = objective.NewHessian();
        start = objective
            .Value([.. Enumerable.Range(0, objective.Dimension).Select(i => objective.Penalty.Start(i, 0).High)]).High;
        x = [.. Enumerable.Range(0, objective.Dimension).Select(i => objective.Penalty.Start(i, 1e-20))];
        int barriers = Math.Max(objective.Barriers, 1);
        least = start;
        for (double mu = start / (10 * barriers); mu * barriers * Narrowing > Accuracy * Floored(least.High);
            mu /= Narrowing)
        {
            Centre(mu);
            least = objective.Evaluate(x, 0);
        }
    }

    public double[] Point => [.. x.Select(value => value.High)];

    /// <summary>The drop from zero or what is left of the objective, whichever is less.</summary>
    public double Yardstick => Math.Min(Math.Max(start - least.High, 1e-6 * start), Floored(least.High));

    /// <summary>
    /// How far a result is above the minimum. It is off by about 1e-13 of the objective, and never too large.
    /// </summary>
    public double Gap(SolveResult result) =>
        (objective.Value(problem.PointOf(result)) - least).High - (1e-15 * least.High);

    public double RelativeError(SolveResult result) => Gap(result) / Yardstick;

    // A fit may be exact.
    private double Floored(double value) => Math.Max(value, 1e-12 * start);

    private void Centre(double mu)
    {
        for (int iteration = 0; iteration < 200; iteration++)
        {
            var gradient = new Twofold[x.Length];
            hessian.Clear();
            Twofold value = objective.Evaluate(x, mu, gradient, hessian);
            Twofold[] step = [.. gradient];
            hessian.Solve(step);
            double decrement = Twofold.Dot(gradient, step).High;
            if (!(decrement > Math.Max(mu / 10, 1e-15 * Math.Abs(value.High))) || !Descend(step, value, decrement, mu))
            {
                return;
            }
        }
    }

    private bool Descend(Twofold[] step, Twofold value, double decrement, double mu)
    {
        for (double length = 1; length > 1e-30; length /= 3)
        {
            var trial = new Twofold[x.Length];
            for (int i = 0; i < x.Length; i++)
            {
                trial[i] = x[i] - (length * step[i]);
            }

            if ((objective.Evaluate(trial, mu) - value).High <= -0.1 * length * decrement)
            {
                x = trial;
                return true;
            }
        }

        return false;
    }
}
