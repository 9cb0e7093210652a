using BfgsAdmm.Tests.Auto;

namespace BfgsAdmm.Tests;

/// <summary>Small generated problems for any loss.</summary>
internal static class Tables
{
    public static TheoryData<string> LossNames => ["logistic", "squared", "poisson", "huber", "squared-hinge"];

    /// <summary>Weighted rows, with columns off centre and labels that need an intercept.</summary>
    public static TableProblem Draw(Random random, string loss, PlainPenalty penalty, int count = 30)
    {
        double[] truth = random.Values(penalty.Features), centres = random.Values(penalty.Features);
        double[][] rows = [.. random.Table(count, truth.Length).Select(row => row.Zip(centres, Add).ToArray())];
        double[] labels = [.. rows.Select((row, i) => Label(loss, i, Loops.Dot(row, truth) + random.Between(-1, 2)))];
        return new TableProblem(rows, labels, Loss.Named(loss, 0.4)!, penalty.Penalty, penalty.Intercept)
        {
            Weights = random.Values(count, 0.5, 2),
        };
    }

    private static double Add(double a, double b) => a + b;

    private static double Label(string loss, int row, double z) => loss switch
    {
        "poisson" => row == 0 ? 1 : Math.Floor(Math.Exp(z / 2)),
        "squared" or "huber" => z,
        _ => row < 2 ? row : z > 0 ? 1 : 0,
    };
}
