using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Subproblems;

/// <summary>What the models of one solver share.</summary>
internal sealed record ModelParts(
    Arena Arena, DenseAlgebra Algebra, WorkerTeam Team, Subspace Space, WholeHessian Hessian, ColumnProfile Columns)
{
    public required CostModel Costs { get; init; }

    public required WorkMeter Meter { get; init; }

    public required DenseColumns DenseColumns { get; init; }

    /// <summary>Made when a sparse metric is first within reach.</summary>
    public required Lazy<SparseLinks> Links { get; init; }

    /// <summary>Null for a user's losses.</summary>
    public LossShape? Shape { get; init; }

    /// <summary>The relative error of a Hessian's entries, with a margin.</summary>
    public double HessianError { get; init; }

    /// <summary>Whether agents keep their Hessians to themselves, so that a proof has only products to go by.</summary>
    public bool SendsNoMatrix { get; init; }

    /// <summary>Makes the next sparse metric examine the columns again, as it would after a resume.</summary>
    public void ForgetLinks() => (Links.IsValueCreated ? Links.Value : null)?.Forget();
}

/// <summary>
/// The second-order model of the whole objective on the working set, with the regulariser exact. What it knows of its
/// Hessian is its <see cref="Metric"/>, which is whichever was built last.
/// </summary>
internal sealed class QuadraticModel
{
    private readonly WholeMetric whole;
    private readonly LimitedMetric limited;

    public QuadraticModel(ModelParts parts)
    {
        Parts = parts;
        FirstMatrix = new SplitMetric(parts.Arena, parts.Algebra, parts.Team, parts.Space)
        {
            Shifts = parts.Columns.Outputs > 1 ? new ClassShifts(parts.Arena, parts.Space) : null,
        };
        Search = new ProjectedBfgs(parts.Arena, parts.Team, FirstMatrix);
        (whole, limited) = (new WholeMetric(parts, FirstMatrix), new LimitedMetric(parts, FirstMatrix, Search));
        Metric = limited;
    }

    public ModelParts Parts { get; }

    public Subspace Space => Parts.Space;

    public ModelMetric Metric { get; private set; }

    /// <summary>The metric, in the form that BFGS starts from and that can be solved with.</summary>
    public SplitMetric FirstMatrix { get; }

    /// <summary>Limited-memory BFGS from <see cref="FirstMatrix"/>.</summary>
    public ProjectedBfgs Search { get; }

    /// <summary>The whole Hessian of the present working set, if that is the metric.</summary>
    public WholeMetric? Whole => Metric == whole && !double.IsNaN(whole.BuiltAt) ? whole : null;

    /// <summary>Whether a whole Hessian of the working set is so large that a solve should hold only one.</summary>
    public bool IsLarge => SquareView.SizeOf(Space.Size) * sizeof(double) > RowStore.SmallBytes / 4;

    /// <summary>
    /// Whether its owner is done with it at a review, so that a proof may work in it and not in a copy.
    /// </summary>
    public bool IsLent { get; set; }

    public void Forget()
    {
        whole.Forget();
        limited.Forget();
        Metric = limited;
    }

    /// <inheritdoc cref="WholeMetric.Build"/>
    public void BuildWhole(EvaluatedPoint at, AgentHessians? own = null) => Use(whole).Build(at, own);

    /// <inheritdoc cref="WholeMetric.Take"/>
    public void TakeWhole(EvaluatedPoint at, ReadOnlySpan<double> triangle) => Use(whole).Take(at, triangle);

    /// <inheritdoc cref="WholeMetric.CopyFrom"/>
    public void CopyFrom(WholeMetric other) => Use(whole).CopyFrom(other);

    /// <inheritdoc cref="LimitedMetric.Build"/>
    public void BuildLimited(EvaluatedPoint at, double floor = 0, double share = 1, bool triesBlock = true) =>
        Use(limited).Build(at, floor, share, triesBlock);

    /// <inheritdoc cref="LimitedMetric.BuildCommon"/>
    public void BuildCommon(EvaluatedPoint at, double floor, CommonBlock plan, bool isFar) =>
        Use(limited).BuildCommon(at, floor, plan, isFar);

    /// <inheritdoc cref="LimitedMetric.BuildSparse"/>
    public void BuildSparse(EvaluatedPoint at) => Use(limited).BuildSparse(at);

    /// <inheritdoc cref="LimitedMetric.ReserveSparse"/>
    public void ReserveSparse() => limited.ReserveSparse();

    // The two keep their entries in the one first matrix.
    private TMetric Use<TMetric>(TMetric metric)
        where TMetric : ModelMetric
    {
        if (Metric != metric)
        {
            Forget();
        }

        Metric = metric;
        return metric;
    }
}
