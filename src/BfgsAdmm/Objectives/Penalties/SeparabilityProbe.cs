using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// Finds out whether a user's prox treats each coordinate on its own. If so, coordinates can take different step
/// sizes, which is the only cure for columns whose scales differ by many orders of magnitude.
/// </summary>
internal static class SeparabilityProbe
{
    private const double HarmlessSpread = 100;
    private const int Trials = 48;

    /// <summary>
    /// Whether the scales call for it, and mixing two inputs by coordinate always mixed their outputs the same way.
    /// </summary>
    public static bool Passes(IRegularizer regularizer, double weight, ReadOnlySpan<double> scales, double magnitude)
    {
        int n = scales.Length;
        if (n == 0 || TensorPrimitives.Max(scales) <= HarmlessSpread * TensorPrimitives.Min(scales))
        {
            return false;
        }

        var random = new SplitMix(1);
        using var scratch = new Scratch(4L * n);
        Span<double> a = scratch.Span[..n], b = scratch.Span.Slice(n, n), mixed = scratch.Span.Slice(2 * n, n),
            takesA = scratch.Span[(3 * n)..];
        for (int trial = 0; trial < Trials; trial++)
        {
            // Sizes from far below to far above a plausible solution: each coordinate's own, or one for all.
            double reach = Math.Pow(100, (trial % 6) - 2), common = scales[random.NextBelow(n)];
            for (int j = 0; j < n; j++)
            {
                double size = reach * Math.Sqrt(magnitude / (trial < Trials / 2 ? scales[j] : common));
                (a[j], b[j], takesA[j]) =
                    (size * (random.NextDouble() - 0.5), size * (random.NextDouble() - 0.5), random.NextBelow(2));
                mixed[j] = takesA[j] > 0 ? a[j] : b[j];
            }

            regularizer.Prox(a, weight / common);
            regularizer.Prox(b, weight / common);
            regularizer.Prox(mixed, weight / common);
            for (int j = 0; j < n; j++)
            {
                if (mixed[j] != (takesA[j] > 0 ? a[j] : b[j]))
                {
                    return false;
                }
            }
        }

        return true;
    }
}
