using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>
/// BFGS on H = B + cM as a whole, from the pairs (s, q + cMs). Those have positive curvature even where the loss is
/// flat, and hold for any step, shortened or not.
/// </summary>
internal abstract class MetricBfgs(IMetric metric) : ICurvature
{
    protected IMetric Metric => metric;

    protected double Shift { get; set; }

    public abstract void Step(
        ReadOnlySpan<double> h, ReadOnlySpan<double> lastStep, ReadOnlySpan<double> gradientChange, Span<double> step);

    public virtual void Persist(StateArchive archive) => Shift = archive.Value("shift", Shift);

    /// <summary>Writes y = q + cMs and returns yᵀs, or 0 if the pair is missing or mere rounding error.</summary>
    protected double Pair(ReadOnlySpan<double> s, ReadOnlySpan<double> q, Span<double> y)
    {
        if (s.IsEmpty)
        {
            return 0;
        }

        metric.Multiply(s, y);
        double known = Shift * Vectors.Dot(y, s), learned = Vectors.Dot(q, s);
        Vectors.Combine(y, Shift, y, 1, q);
        return known > 1e-280 && learned > -0.01 * known && double.IsFinite(known + learned) ? known + learned : 0;
    }
}
