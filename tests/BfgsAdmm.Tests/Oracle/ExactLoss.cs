namespace BfgsAdmm.Tests.Oracle;

/// <summary>
/// One row's loss and its two derivatives, straight from the formulas. A weight μ above 0 rounds a loss's corners by a
/// barrier on its slope. Poisson's is less its least value, which would drown the rest.
/// </summary>
internal static class ExactLoss
{
    public static (double Value, double Slope, double Curvature) Of(Loss loss, double y, Twofold z, double mu)
    {
        double error = (z - y).High;
        return loss == Loss.Squared ? (error * error / 2, error, 1)
            : loss == Loss.Poisson ? Poisson(y, z)
            : loss == Loss.Gamma ? Mirrored(Poisson(1, Math.Log(y) - z))
            : loss.Name == "tweedie" ? Tweedie(y, z, loss.Parameter!.Value)
            : loss.Name == "negative-binomial" ? NegativeBinomial(y, z, loss.Parameter!.Value)
            : loss == Loss.SquaredHinge ? Hinge((2 * y) - 1, z, mu)
            : loss.Delta is double delta ? Huber(error, delta, mu)
            : Logistic(y, z.High);
    }

    /// <summary>The multinomial loss, with each class's slope and the curvature of each pair of classes.</summary>
    public static double Multinomial(int label, Twofold[] z, Twofold[] slopes, Twofold[,] curvatures)
    {
        Twofold top = z.MaxBy(each => each.High);
        int likeliest = Array.IndexOf(z, top);
        double[] odds = [.. z.Select(each => Math.Exp((each - top).High))];
        double others = odds.Where((_, c) => c != likeliest).Sum(), total = 1 + others;

        // Adding one number to every class changes nothing, so each sum must be 0 to the last digit.
        slopes[label] = 0;
        for (int c = 0; c < z.Length; c++)
        {
            (slopes[c], slopes[label]) =
                c == label ? (slopes[c], slopes[c]) : (odds[c] / total, slopes[label] - (odds[c] / total));
            curvatures[c, c] = 0;
            for (int d = 0; d < z.Length; d++)
            {
                if (d != c)
                {
                    curvatures[c, d] = -odds[c] * odds[d] / (total * total);
                    curvatures[c, c] -= curvatures[c, d];
                }
            }
        }

        return LogOnePlus(others) + (top - z[label]).High;
    }

    private static double LogOnePlus(double t) => 1 + t == 1 ? t : Math.Log(1 + t) * t / (1 + t - 1);

    private static (double, double, double) Logistic(double share, double z)
    {
        double e = Math.Exp(-Math.Abs(z)), wrong = z > 0 ? 1 - share : share;
        return (
            LogOnePlus(e) + (wrong * Math.Abs(z)), (z > 0 ? 1 : -1) * (wrong - (e / (1 + e))), e / ((1 + e) * (1 + e)));
    }

    private static (double, double, double) Poisson(double y, Twofold z)
    {
        if (y == 0)
        {
            return (Math.Exp(z.High), Math.Exp(z.High), Math.Exp(z.High));
        }

        // The series of exp(t) − 1 − t, where that would cancel.
        double t = (z - Math.Log(y)).High, series = 0;
        for (int k = 18; k >= 2; k--)
        {
            series = t / k * (1 + series);
        }

        double beyond = Math.Abs(t) < 0.5 ? t * series : Math.Exp(t) - 1 - t;
        return (y * beyond, y * (Math.Abs(t) < 0.5 ? beyond + t : Math.Exp(t) - 1), y * Math.Exp(t));
    }

    private static (double, double, double) Mirrored((double Value, double Slope, double Curvature) each) =>
        (each.Value, -each.Slope, each.Curvature);

    // The sum of two exponentials in z, each less its tangent at the label.
    private static (double, double, double) Tweedie(double y, Twofold z, double power)
    {
        (double a, double b) = (2 - power, power - 1);
        if (y == 0)
        {
            return (Math.Exp(a * z.High) / a, Math.Exp(a * z.High), a * Math.Exp(a * z.High));
        }

        (Twofold t, double size) = (z - Math.Log(y), Math.Pow(y, a));
        (double Value, double Slope, double Curvature) up = Poisson(1, a * t), down = Poisson(1, -b * t);
        return (
            size * ((up.Value / a) + (down.Value / b)), size * (up.Slope - down.Slope),
            size * ((a * up.Curvature) + (b * down.Curvature)));
    }

    // With p = y/(y + θ) and t = z − ln y, it is (y + θ)·ln(p·exp((1 − p)·t) + (1 − p)·exp(−p·t)).
    private static (double, double, double) NegativeBinomial(double y, Twofold z, double theta)
    {
        (double mean, double p, double rest) = (Math.Exp(z.High), y / (y + theta), theta / (y + theta));
        (Twofold t, double share) = (z - (y > 0 ? Math.Log(y) : 0), theta / (theta + mean));
        if (z.High > 300)
        {
            return ((theta * (z.High - Math.Log(y + theta))) - (y > 0 ? y * LogOnePlus(theta / y) : 0), theta, 1e-130);
        }

        double beyond = y == 0 ? mean / theta : (p * Poisson(1, rest * t).Item1) + (rest * Poisson(1, -p * t).Item1);
        return (
            (y + theta) * LogOnePlus(beyond), share * Poisson(y, z).Item2, (y + theta) * share * mean / (theta + mean));
    }

    // The maximum over s > 0 of s·shortfall − s²/4 + μ·ln s.
    private static (double, double, double) Hinge(double sign, Twofold z, double mu)
    {
        double shortfall = (1 - (sign * z)).High, root = Math.Sqrt((shortfall * shortfall) + (2 * mu));
        double s = shortfall >= 0 ? shortfall + root : 2 * mu / (root - shortfall);
        return ((s * shortfall) - (s * s / 4) + (mu > 0 ? mu * Math.Log(s) : 0), -sign * s, s / root);
    }

    // The maximum over |s| < δ of s·error − s²/2 + μ·ln(1 − s²/δ²), found through the room δ − |s|.
    private static (double, double, double) Huber(double error, double delta, double mu)
    {
        double size = Math.Abs(error), s = Math.Min(size, delta), barrier = 0, curvature = 0;
        if (mu > 0)
        {
            double excess = size - delta + (mu / delta), root = Math.Sqrt((excess * excess) + (4 * mu));
            double room = excess > 0 ? 2 * mu / (excess + root) : (root - excess) / 2;
            for (int step = 0; step < 6; step++)
            {
                double far = (2 * delta) - room;
                curvature = 1 / (1 + (mu / (room * room)) + (mu / (far * far)));
                room += (delta - size - room + (mu / room) - (mu / far)) * curvature;
            }

            s = room > delta / 2 ? size / (1 + (2 * mu / (room * ((2 * delta) - room)))) : delta - room;
            barrier = mu * Math.Log(room / delta * (2 - (room / delta)));
        }

        return ((s * size) - (s * s / 2) + barrier, Math.CopySign(s, error), curvature);
    }
}
