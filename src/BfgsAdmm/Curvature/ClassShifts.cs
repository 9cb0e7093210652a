using System.Runtime.CompilerServices;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>
/// A multinomial loss does not see a <em>shift</em>, a change that all classes share in a feature, so only the penalty
/// curves it. A metric that treats the classes apart takes it to be as steep as any other change. This solves for the
/// shifts exactly, given a diagonal Θ for the penalty's Hessian.
/// </summary>
internal sealed class ClassShifts(Arena arena, Subspace space)
{
    // With less stiffness than this share of a column's curvature, the rounding error of the loss's gradient would
    // steer.
    private const double LeastStiffness = 10 * ColumnProfile.SumError;

    private readonly Pooled<Feature> features = arena.New<Feature>();
    private readonly Pooled<double> stiffness = arena.New<double>();
    private int count;

    public bool AreAny => count > 0;

    /// <summary>Room for Θ, with ∞ where a coordinate is held. <see cref="Find"/> follows.</summary>
    public Span<double> Stiffness
    {
        get
        {
            stiffness.Resize(Classes > 1 ? space.Size : 0);
            return stiffness.Span;
        }
    }

    private int Classes => space.Layout.Outputs;

    private Span<Feature> Features => features.Span[..count];

    public void Clear() => count = 0;

    /// <summary>
    /// Finds the features that are free in all classes: all of them, or those that a gradient can steer.
    /// </summary>
    [MethodImpl(Simd.Kernel)]
    public void Find(bool all)
    {
        int classes = Classes;
        ReadOnlySpan<double> own = Stiffness;
        features.Resize(own.Length / classes);
        count = 0;
        for (int first = 0; first + classes <= own.Length; first++)
        {
            if (space.HoldsAllClassesFrom(first))
            {
                double total = Sum(own, first);
                features.Span[count] = new Feature { First = first, Inverse = double.IsNormal(total) ? 1 / total : 0 };
                count +=
                    double.IsFinite(total) && (all || total > LeastStiffness * space.Scales[first]) ? 1 : 0;
                first += classes - 1;
            }
        }
    }

    /// <summary>
    /// Takes out of a gradient what the best shifts would, given a vector with the same sums over the classes. That is
    /// the gradient itself, or the penalty's part of it. Returns what those shifts gain.
    /// </summary>
    [MethodImpl(Simd.Kernel)]
    public double Remove(Span<double> gradient, ReadOnlySpan<double> sums)
    {
        double gain = 0;
        foreach (ref Feature feature in Features)
        {
            double sum = Sum(sums, feature.First);
            gain += sum * (feature.Shift = sum * feature.Inverse) / 2;
            AddStiffness(gradient, feature.First, -feature.Shift);
        }

        return gain;
    }

    /// <summary>
    /// Puts the shifts back into a solution that is a factor times the inverse of a metric times that gradient.
    /// </summary>
    [MethodImpl(Simd.Kernel)]
    public void Restore(Span<double> solved, double factor)
    {
        foreach (Feature feature in Features)
        {
            Add(solved, feature.First, (factor * feature.Shift) - (Pull(solved, feature.First) * feature.Inverse));
        }
    }

    /// <summary>Makes a product with Θ that of a step which the best shifts go with.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Relax(ReadOnlySpan<double> step, Span<double> product)
    {
        foreach (Feature feature in Features)
        {
            AddStiffness(product, feature.First, -Pull(step, feature.First) * feature.Inverse);
        }
    }

    /// <summary>Makes each feature's entries add up to 0.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Centre(Span<double> x)
    {
        foreach (Feature feature in Features)
        {
            Add(x, feature.First, -Sum(x, feature.First) / Classes);
        }
    }

    [MethodImpl(Simd.Inline)]
    private double Sum(ReadOnlySpan<double> x, int first)
    {
        double sum = 0;
        foreach (double value in x.Slice(first, Classes))
        {
            sum += value;
        }

        return sum;
    }

    [MethodImpl(Simd.Inline)]
    private void Add(Span<double> x, int first, double shift)
    {
        foreach (ref double value in x.Slice(first, Classes))
        {
            value += shift;
        }
    }

    private double Pull(ReadOnlySpan<double> x, int first) =>
        Vectors.Dot(x.Slice(first, Classes), stiffness.Span[first..]);

    private void AddStiffness(Span<double> x, int first, double factor) =>
        Vectors.AddScaled(x.Slice(first, Classes), factor, stiffness.Span[first..]);

    private struct Feature
    {
        public int First;

        /// <summary>1 over the sum of its Θ, or 0.</summary>
        public double Inverse;

        public double Shift;
    }
}
