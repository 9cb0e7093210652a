namespace BfgsAdmm.Regression.Peers;

/// <summary>A peer's tolerance and the relative error that it gave.</summary>
internal readonly record struct Attempt(double Tolerance, double Error)
{
    public bool Reached => Error <= Case.WantedError;
}

internal static class ToleranceSearch
{
    /// <summary>
    /// The loosest tolerance of one significant digit that reaches the wanted error, between two negative powers of
    /// ten. If none does, the loosest power of ten whose error is about the least.
    /// </summary>
    public static Attempt Loosest(int firstPower, int lastPower, Func<double, double> errorAt)
    {
        var best = new Attempt(double.NaN, double.PositiveInfinity);
        for (int power = firstPower; power <= lastPower; power++)
        {
            Attempt Try(int digit) => new(digit / Math.Pow(10, power), errorAt(digit / Math.Pow(10, power)));
            Attempt attempt = Try(1);
            if (attempt.Reached)
            {
                return Loosen(attempt, Try);
            }

            best = attempt.Error < 0.9 * best.Error ? attempt : best;
        }

        return best;
    }

    private static Attempt Loosen(Attempt best, Func<int, Attempt> tryDigit)
    {
        for (int reaches = 1, misses = 10; misses - reaches > 1;)
        {
            int digit = (reaches + misses) / 2;
            Attempt attempt = tryDigit(digit);
            (reaches, misses, best) = attempt.Reached ? (digit, misses, attempt) : (reaches, digit, best);
        }

        return best;
    }
}
