using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// The multinomial loss ln Σ eᶻᵏ − z_y of rows that each have a run of predictions, padded with zeros.
/// </summary>
internal readonly unsafe struct Softmax(int classes)
{
    /// <summary>The most that p(1 − p) can be.</summary>
    public const double TypicalCurvature = 0.25;

    private readonly double equalOdds = 1.0 / classes;

    public int Classes => classes;

    public int Width { get; } = Simd.RoundUp(classes);

    /// <summary>Returns Σ w·ℓ, overwrites each z with w·ℓ′, and writes the probabilities.</summary>
    [MethodImpl(Simd.Kernel)]
    public double Apply(double* z, LabelView rows, double* probabilities, int count)
    {
        nint width = Width;
        for (double* own = z, end = z + (count * width); own < end; own += width)
        {
            double top = own[0];
            for (int k = 1; k < classes; k++)
            {
                top = double.MaxNative(top, own[k]);
            }

            for (int k = 0; k < classes; k++)
            {
                own[k] -= top;
            }
        }

        Exponentiate(z, probabilities, count * width);
        double sum = 0;
        for (nint row = 0; row < count; row++, z += width, probabilities += width)
        {
            // The other classes are summed apart, so that a sure prediction keeps the digits of its small loss and
            // slope.
            int label = (int)rows.Labels[row];
            double own = probabilities[label], others = 0, anyNan = 0, weight = rows.Weights[row];
            probabilities[label] = 0;
            for (int k = 0; k < classes; k++)
            {
                (others, anyNan) = (others + probabilities[k], anyNan + (0 * z[k]));
            }

            double total = own + others, inverse = 1 / total;
            sum += weight
                * (anyNan
                    + (z[label] < 0 ? Math.Log(total) - z[label]
                        : total == 1 ? others
                        : Math.Log(total) * others / (total - 1)));
            for (int k = 0; k < width; k++)
            {
                z[k] = weight * (probabilities[k] = k < classes ? probabilities[k] * inverse : 0);
            }

            (probabilities[label], z[label]) = (own * inverse, -weight * others * inverse);
        }

        return sum;
    }

    /// <summary>
    /// Puts a floor under the curvature by mixing in equal odds. A floor on each class alone would also curve the
    /// direction that raises all classes together, which the loss does not see and the penalty has to be free to take.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public double Floored(double probability, double floor) => probability + (floor * (equalOdds - probability));

    /// <summary>Overwrites a row's changes of its predictions with the Hessian's product with them.</summary>
    [MethodImpl(Simd.Inline)]
    public void MultiplyHessian(double* changes, double* probabilities, double weight, double floor)
    {
        // Only differences count. Taking them first keeps a change that all classes share exactly flat, and taking them
        // from the likeliest class keeps the digits of a sure prediction's small curvature.
        double mean = 0, first = changes[Likeliest(probabilities)];
        for (int k = 0; k < classes; k++)
        {
            mean += Floored(probabilities[k], floor) * (changes[k] -= first);
        }

        for (int k = 0; k < classes; k++)
        {
            changes[k] = weight * Floored(probabilities[k], floor) * (changes[k] - mean);
        }
    }

    /// <summary>p(1 − p) of one class, with the digits of a sure prediction.</summary>
    [MethodImpl(Simd.Inline)]
    public double Curvature(double* probabilities, int label, double floor)
    {
        double own = Floored(probabilities[label], floor), others = own > 0.5 ? 0 : 1 - own;
        for (int k = 0; own > 0.5 && k < classes; k++)
        {
            others += k == label ? 0 : Floored(probabilities[k], floor);
        }

        return own * others;
    }

    // Any class will do unless one has most of the probability.
    [MethodImpl(Simd.Inline)]
    private int Likeliest(double* probabilities)
    {
        int likeliest = 0;
        for (int k = 1; k < classes; k++)
        {
            likeliest = probabilities[k] > 0.5 ? k : likeliest;
        }

        return likeliest;
    }

    private static void Exponentiate(double* z, double* result, nint count)
    {
        if (Simd.IsWide)
        {
            Exponentiate<Wide>(z, result, count);
        }
        else if (Simd.IsPortable)
        {
            Exponentiate<Portable>(z, result, count);
        }
        else
        {
            Exponentiate<Scalar>(z, result, count);
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static void Exponentiate<TV>(double* z, double* result, nint count)
        where TV : struct, ISimd<TV>
    {
        // Products of two probabilities must not become slow subnormals either.
        TV least = TV.Of(-SimdMath.ExpLimit / 3);
        for (nint i = 0; i < count; i += TV.Width)
        {
            TV.Store(SimdMath.Exp(TV.Max(TV.Load(z + i), least)), result + i);
        }
    }
}
