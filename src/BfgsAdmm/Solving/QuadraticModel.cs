using System.Numerics.Tensors;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>
/// The second-order model of the whole objective around the anchor, with the regulariser exact. Its minimum measures
/// the gap for the certificate and is the safe step of <see cref="Method.Auto"/>. Its curvature is the shared metric.
/// </summary>
internal sealed class QuadraticModel : ILinearOperator
{
    private const double LeastDamping = 1e-16;

    private readonly WholeObjective objective;
    private readonly CurvatureBudget budget;
    private readonly bool selectsFeatures;
    private readonly VectorBank vectors;
    private long anchorNumber;

    public QuadraticModel(Arena arena, DenseAlgebra algebra, WholeObjective objective, CurvatureBudget budget, bool selectsFeatures)
    {
        (this.objective, this.budget, this.selectsFeatures) = (objective, budget, selectsFeatures);
        (Metric, vectors) = (new Metric(arena, algebra), new VectorBank(arena, 6));
        Prox = new MetricProx(arena, Metric, objective.Regularization);
    }

    public Metric Metric { get; }

    public MetricProx Prox { get; }

    /// <summary>The objective where the curvature was taken; NaN when there is none.</summary>
    public double BuiltAt { get; set; } = double.NaN;

    /// <summary>Whether the curvature and the working set were chosen at the present anchor.</summary>
    public bool IsAtAnchor => !double.IsNaN(BuiltAt) && anchorNumber == objective.Anchors;

    public Span<double> Minimiser => vectors[0];

    /// <summary>The subgradient of the regulariser that balances the model at <see cref="Minimiser"/>.</summary>
    public Span<double> Subgradient => vectors[1];

    /// <summary>How much lower the model is at its minimum.</summary>
    public double Decrease { get; private set; }

    /// <summary><see cref="Decrease"/> without its rounding error; infinite when the minimum was not found.</summary>
    public double Gap { get; private set; }

    /// <summary>The damping that would double the curvature along the last step.</summary>
    public double DoublingDamping { get; private set; }

    ReadOnlySpan<double> ILinearOperator.Diagonal => Metric.Diagonal;

    private Span<double> Scales => vectors[2];

    /// <summary>Takes the curvature at the anchor, on a new working set if allowed. <see cref="Damp"/> must follow.</summary>
    public void Refresh(ReadOnlySpan<double> wholeScales, bool keepWorkingSet = false)
    {
        if (selectsFeatures && !keepWorkingSet)
        {
            FeatureSelector.Select(objective, wholeScales);
        }

        vectors.Zero(objective.Size);
        objective.Compress(wholeScales, Scales);
        Metric.Reset(objective.Size, budget.IsDense(objective.Size));
        if (Metric.IsDense)
        {
            objective.MeanHessian(Metric.Matrix);
            Metric.CompleteFromLower();
        }
        else
        {
            objective.MeanHessianDiagonal(Metric.Undamped);
        }

        (BuiltAt, anchorNumber) = (objective.AnchorValue, objective.Anchors);
    }

    /// <summary>Adds a multiple of the typical curvatures, and always enough to outweigh the Hessian's own error.</summary>
    public void Damp(double damping)
    {
        Vectors.Combine(Metric.Damping, budget.HessiansAreDifferenced ? 1e-7 : 1e-12, Metric.Undamped, damping + LeastDamping, Scales);
        Metric.Damp();
        if (!Metric.IsDense)
        {
            objective.Regularization.Conform(Metric.Diagonal);
        }
    }

    /// <summary>Finds the minimum; where that takes iteration, to a gap of the given size, or roughly if it is 0.</summary>
    public void Minimise(double precision = 0)
    {
        Span<double> centre = vectors[3], downhill = vectors[4], step = vectors[5];
        objective.Compress(objective.AnchorPoint, centre);
        objective.Compress(objective.AnchorGradient, Subgradient);
        TensorPrimitives.Negate(Subgradient, downhill);
        centre.CopyTo(Minimiser);
        bool solved;
        if (Metric.IsDense)
        {
            solved = Prox.Solve(centre, downhill, 1, Minimiser, new Accuracy(precision > 0 ? 0 : 1e-6, precision, 30_000));
            Vectors.Combine(step, 1, Minimiser, -1, centre);
            Metric.Multiply(step, Subgradient);
            Vectors.Combine(Subgradient, 1, downhill, -1, Subgradient);
        }
        else
        {
            Accuracy accuracy = precision > 0 ? new Accuracy(0, precision, 1000) : new Accuracy(1e-2, 0, 100);
            solved = objective.Regularization.IsSeparable
                ? ProjectedCg.Minimise(this, objective.Regularization.Terms, Minimiser, Subgradient, accuracy)
                : AcceleratedProx.Minimise(this, objective.Regularization, Minimiser, Subgradient, 1, accuracy);
            Vectors.Combine(step, 1, Minimiser, -1, centre);
            TensorPrimitives.Negate(Subgradient, Subgradient);
        }

        double penalty = objective.Regularization.Value(centre), linear = Vectors.Dot(downhill, step), quadratic = 0, length = 0;
        for (int j = 0; j < step.Length; j++)
        {
            quadratic += (downhill[j] - Subgradient[j]) * step[j];
            length += Scales[j] * step[j] * step[j];
        }

        Decrease = linear - (quadratic / 2) + penalty - objective.Regularization.Value(Minimiser);
        double gap = Math.Max(Math.Abs(quadratic) / 2, Decrease - (Certificate.Rounding * (Math.Abs(penalty) + Math.Abs(linear))));
        Gap = solved && double.IsFinite(gap) ? gap : double.PositiveInfinity;
        DoublingDamping = quadratic > 0 && double.IsFinite(quadratic / length) ? quadratic / length : 0;
    }

    public void Persist(StateArchive archive)
    {
        BuiltAt = archive.Value("model built at", BuiltAt);
        anchorNumber = archive.Value("model anchor", anchorNumber);
        Decrease = archive.Value("model decrease", Decrease);
        DoublingDamping = archive.Value("doubling damping", DoublingDamping);
        archive.Bank("model vectors", vectors);
        Metric.Persist(archive);
        Prox.Persist(archive);
    }

    void ILinearOperator.Multiply(ReadOnlySpan<double> x, Span<double> product)
    {
        objective.MeanHessianProduct(x, product);
        TensorPrimitives.MultiplyAdd(x, Metric.Damping, product, product);
    }
}
