using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// Turns the agents' differing points into one. Each sends its quadratic model at its own point, and the minimum of
/// their mean plus the regulariser is off only by what those models miss. It has exact zeros.
/// </summary>
/// <remarks>A share is C, then Cy, the slope at y, and yᵀCy, where C is a lower triangle.</remarks>
internal sealed class Poll
{
    private static readonly Accuracy Minimum = new(1e-8, 0, 10_000);

    private readonly ModelParts parts;
    private readonly EdgeAdmm admm;
    private readonly Subspace all;
    private readonly DenseMetric metric;
    private readonly MetricProx prox;

    public Poll(ModelParts parts, EdgeAdmm admm, Subspace all)
    {
        (this.parts, this.admm, this.all) = (parts, admm, all);
        metric = new DenseMetric(parts.Arena, parts.Algebra, parts.Team);
        prox = new MetricProx(parts.Arena, metric);
    }

    public int Length => CurvatureLength + (2 * all.Size) + 1;

    private int CurvatureLength => Triangle.Length(all.Size);

    public void Write(int agent, Span<double> share)
    {
        using var point = new Scratch(all.Size);
        Span<double> curvature = share[..CurvatureLength], pulled = share.Slice(CurvatureLength, all.Size);
        admm.WriteModel(agent, curvature, point.Span, share.Slice(CurvatureLength + all.Size, all.Size));
        pulled.Clear();
        Triangle.AddProduct(curvature, point.Span, pulled);
        share[Length - 1] = Vectors.Dot(pulled, point.Span);
    }

    /// <summary>
    /// Moves a point to the minimum of the mean model. Returns the mean of ½‖point − y‖² in the agents' curvatures,
    /// which says how far the models were stretched.
    /// </summary>
    public double Minimise(Span<double> mean, Span<double> point)
    {
        using var scratch = new Scratch(all.Size);
        Span<double> work = scratch.Span, curvature = mean[..CurvatureLength];
        ReadOnlySpan<double> pulled = mean.Slice(CurvatureLength, all.Size),
            slope = mean.Slice(CurvatureLength + all.Size, all.Size);
        metric.Reset(all.Size);
        Triangle.Unpack(curvature, metric.Matrix);
        metric.CompleteFromLower();
        metric.Damp(0, all.Scales, parts.HessianError);
        Vectors.Combine(work, 1, slope, -1, pulled);
        Triangle.AddProduct(curvature, point, work);
        prox.For(all.Penalty).Minimise(all.Penalty, 1, point, work, Minimum);

        Vectors.Combine(work, -2, pulled, 0, pulled);
        Triangle.AddProduct(curvature, point, work);
        return (Vectors.Dot(work, point) + mean[Length - 1]) / 2;
    }
}
