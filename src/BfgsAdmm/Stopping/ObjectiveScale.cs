namespace BfgsAdmm.Stopping;

/// <summary>What gaps are measured against, and how much of one may be rounding error.</summary>
/// <param name="StartValue">The objective at the first starting point.</param>
/// <param name="Magnitude">The size of the objective there, or of its gap if that is more.</param>
internal readonly record struct ObjectiveScale(double StartValue, double Magnitude)
{
    /// <summary>About a hundred units in the last place.</summary>
    public const double Rounding = 2e-14;

    // The square of a few units in the last place: rounding x leaves a gap of this share of its energy.
    private const double RoundingOfX = 1e-30;

    // A fit may be exact, so the yardstick has a floor. A start can be arbitrarily bad, so the floor is the lesser of a
    // share of the drop and a share of the energy; the latter leaves the default tolerance far above the rounding of x.
    private const double LeastShareOfDrop = 1e-8;
    private const double LeastShareOfEnergy = 1e-14;

    // A start may be the minimum already, with no drop at all.
    private const double LeastShareOfValue = 1e-12;

    public static ObjectiveScale At(double value, ReadOnlySpan<double> gradient, ReadOnlySpan<double> scales)
    {
        double magnitude = Math.Abs(value) + 1e-200;
        for (int j = 0; j < gradient.Length; j++)
        {
            double square = gradient[j] * gradient[j] / 2;
            magnitude = square > magnitude * scales[j] ? square / scales[j] : magnitude;
        }

        return new ObjectiveScale(value, magnitude);
    }

    /// <summary>How much of a change in the objective may be rounding error.</summary>
    public static double Noise(double value, double loss, double energy) =>
        Rounding * (Math.Abs(value) + Math.Abs(loss) + (Math.Sqrt(Math.Abs(loss)) * Math.Sqrt(energy)));

    /// <summary>The gap that is left at the minimum once x and the gradient have been rounded.</summary>
    public static double NoiseGap(double value, double energy, int coordinates) =>
        RoundingOfX * coordinates * (energy + Math.Abs(value));

    /// <summary>
    /// A first-order gap this small is rounding error, and is small beside the problem too, however large x is.
    /// </summary>
    public double RoundingGap(double value, double energy) =>
        RoundingOfX * Math.Min(energy + Math.Abs(value), Magnitude);

    /// <summary>The whole drop from the start or what is left of the objective, whichever is less.</summary>
    public double Yardstick(double value, FirstOrderGap gap)
    {
        double left = Math.Abs(value), drop = Math.Max(StartValue - value, 0) + gap.Whole;
        bool onlyRoundingIsLeft = left <= Rounding * Rounding * gap.Energy;
        double floor = onlyRoundingIsLeft ? drop : Math.Min(LeastShareOfDrop * drop, LeastShareOfEnergy * gap.Energy);
        return Math.Max(Math.Max(Math.Min(left, drop), floor), Math.Max(LeastShareOfValue * left, 1e-300));
    }
}
