namespace BfgsAdmm.Regression.Peers;

/// <summary>A peer's tolerance and the relative error that it gave.</summary>
internal readonly record struct Attempt(double Tolerance, double Error)
{
    public bool Reached => Error <= Case.WantedError;
}

internal static class ToleranceSearch
{
    /// <summary>
    /// The loosest tolerance that reaches the wanted error, by powers of ten and then at 5, 3 and 2 times the first that
    /// does. If none does, the one with the least error.
    /// </summary>
    public static Attempt Loosest(int firstDigits, int lastDigits, Func<double, double> errorAt)
    {
        var best = new Attempt(double.NaN, double.PositiveInfinity);
        for (int digits = firstDigits; digits <= lastDigits; digits++)
        {
            Attempt Try(int multiple) => new(multiple / Math.Pow(10, digits), errorAt(multiple / Math.Pow(10, digits)));
            Attempt attempt = Try(1);
            if (attempt.Reached)
            {
                return new[] { 5, 3, 2 }.Select(Try).FirstOrDefault(looser => looser.Reached, attempt);
            }

            best = attempt.Error < best.Error ? attempt : best;
        }

        return best;
    }
}
