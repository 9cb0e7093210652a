using BfgsAdmm.Tests.Oracle;
using static BfgsAdmm.Tests.Auto.HardProblem;

namespace BfgsAdmm.Tests.Sweep;

/// <summary>Draws labels and penalties that suit a loss.</summary>
internal static class Models
{
    public static Loss AnyLoss(Random random, bool manyClasses = true) =>
        random.GetItems(
            [
                Loss.Squared, Loss.Squared, Loss.Logistic, Loss.Poisson, Loss.Huber(random.PowerOfTen(-1, 0.5)),
                Loss.SquaredHinge, manyClasses ? Loss.Multinomial : Loss.Logistic,
            ],
            1)[0];

    public static Loss AnyLossOfAmounts(Random random) => random.GetItems(
        [Loss.Gamma, Loss.Tweedie(random.Between(1.02, 1.98)), Loss.NegativeBinomial(random.PowerOfTen(-1.5, 3))],
        1)[0];

    /// <summary>
    /// Skewed amounts about a size from 1e-3 to 1e9, of which up to 99% are 0 where the loss allows. The first is not.
    /// </summary>
    public static Observation[] Amounts(Random random, Design design, Loss loss)
    {
        (double size, double spread) = (random.PowerOfTen(-3, 9), random.PowerOfTen(-1.5, 0.4));
        double zeros = loss == Loss.Gamma ? 0 : random.GetItems([0, 0.3, 0.9, 0.99], 1)[0];
        return [.. design.Rows.Zip(design.Signals).Select((each, i) => each.First with
        {
            Label = i > 0 && random.NextDouble() < zeros ? 0 : size * Math.Exp(each.Second + (spread * Normal(random))),
        })];
    }

    /// <summary>The usual size of a slope where the predictions meet the mean of such amounts.</summary>
    public static double SlopeOfAmounts(Observation[] rows, Loss loss) =>
        ExactLoss.Of(loss, 0.5 * rows.Average(row => row.Label), Math.Log(rows.Average(row => row.Label)), 0).Slope;

    /// <summary>
    /// Labels of about the given size. The first rows hold every class; logistic labels are sometimes shares.
    /// </summary>
    public static Observation[] Label(Random random, Design design, Loss loss, double size)
    {
        double noise = random.PowerOfTen(-2.5, 0.3), level = random.Next(3) == 0 ? random.PowerOfTen(0, 2) : 0,
            strength = random.PowerOfTen(-0.3, 0.7);
        int classes = loss == Loss.Multinomial ? random.Next(3, 6) : 2,
            trials = loss == Loss.Logistic && random.Next(3) == 0 ? 8 : 1;
        double Outlier() => loss.Delta is not null && random.Next(10) == 0 ? 20 : 1;
        double Gumbel() => -Math.Log(-Math.Log(1 - random.NextDouble()));
        double Class(double z) =>
            Enumerable.Range(0, classes).MaxBy(c => (strength * z * c) - (c * (c - 1) / 4.0) + Gumbel());
        return [.. design.Rows.Zip(design.Signals).Select((each, i) => each.First with
        {
            Label = loss == Loss.Poisson ? Count(random, size * Math.Exp(each.Second)) + (i == 0 ? size : 0)
                : loss.Labels == LabelKind.Numbers ? size * (level + each.Second + (noise * Outlier() * Normal(random)))
                : i < classes ? i
                : Enumerable.Range(0, trials).Average(_ => Class(each.Second)),
        })];
    }

    /// <summary>A penalty of any kind, for a loss whose slopes and coefficients have about the given sizes.</summary>
    public static Penalty AnyPenalty(
        Random random, int features, Loss loss, (double Slope, double Coefficient) size, bool mustConfine)
    {
        double l1 = size.Slope * random.PowerOfTen(-4.5, -1),
            l2 = size.Slope / size.Coefficient * random.PowerOfTen(-7, -1);
        double[] Each(Func<double> draw) => [.. Enumerable.Range(0, features).Select(_ => draw())];
        double Bound() => random.Next(4) switch
        {
            0 => 0,
            1 => size.Coefficient * random.PowerOfTen(-2, 0),
            _ => double.PositiveInfinity,
        };
        double[] upper = Each(Bound);
        return random.Next(mustConfine ? 8 : 11) switch
        {
            0 or 1 => new Penalty { L1 = l1, AcrossClasses = loss == Loss.Multinomial && random.Next(2) == 0 },
            2 => new Penalty { L2 = l2 },
            3 => new Penalty { L1 = l1, L2 = l2, AcrossClasses = loss == Loss.Multinomial && random.Next(2) == 0 },
            4 => new Penalty
            {
                L1 = l1,
                L2 = mustConfine ? l2 : 0,
                L1Weights = Each(() => random.Next(5) == 0 ? 0 : random.PowerOfTen(-1, 1)),
            },
            5 => Grouped(random, features, l1, l2),
            6 => new Penalty { L1 = mustConfine || random.Next(2) == 0 ? l1 : 0, Lower = new double[features] },
            7 => new Penalty
            {
                L2 = l2,
                L1 = random.Next(2) * l1,
                Upper = upper,
                Lower = upper.Select(most => most > 0 ? -Bound() : double.NegativeInfinity).ToArray(),
            },
            _ => new Penalty(),
        };
    }

    public static Penalty Grouped(Random random, int features, double weight, double l2)
    {
        int size = random.Next(2, Math.Clamp(features / 4, 3, 12));
        return new Penalty
        {
            GroupLasso = weight,
            Groups = Enumerable.Range(0, features).Select(j => j / size).ToArray(),
            L1 = random.Next(3) == 0 ? weight / 2 : 0,
            L2 = random.Next(4) == 0 ? l2 : 0,
        };
    }

    // Near enough to Poisson's law. Below 1, the label is a rate of events.
    private static double Count(Random random, double mean) =>
        mean < 1e-2 ? mean * random.Next(3) : Math.Max(Math.Round(mean + (Math.Sqrt(mean) * Normal(random))), 0);
}
