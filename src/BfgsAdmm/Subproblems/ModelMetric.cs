using System.Numerics.Tensors;
using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;

namespace BfgsAdmm.Subproblems;

/// <summary>How much of a Hessian a <see cref="ModelMetric"/> holds.</summary>
internal enum MetricKind
{
    Diagonal,

    /// <summary>The diagonal, and the block of the dense columns.</summary>
    Block,

    /// <summary>A <see cref="SparseMetric"/>.</summary>
    Sparse,

    Whole,
}

/// <summary>
/// What a <see cref="QuadraticModel"/> knows of its Hessian, and so how the model is minimised and trusted.
/// </summary>
internal abstract class ModelMetric(ModelParts parts, SplitMetric first) : IMetric
{
    /// <summary>A proof's own search may leave this share of the gap.</summary>
    protected const double ProofSlack = 1e-2;

    // An eigenvalue within this factor of the Hessian's error may be mostly that error.
    private const double ErrorMargin = 1e4;

    private int spaceVersion;

    public abstract MetricKind Kind { get; }

    /// <summary>
    /// The objective where the curvature was taken; NaN when there is none for the present working set.
    /// </summary>
    public double BuiltAt { get => spaceVersion == Space.Version ? field : double.NaN; protected set; } = double.NaN;

    /// <summary>Whether its dense part needed an <see cref="AccurateRoot"/>.</summary>
    public bool IsRefined => !first.Positions.IsEmpty && first.Block.Root.IsFound;

    /// <summary>Whether some column is neither clearly a sum of others nor clearly not.</summary>
    public virtual bool HasUnresolvedColumns => IsRefined && first.Block.Root.Unresolved >= 0;

    public ReadOnlySpan<double> Diagonal => first.Diagonal;

    /// <summary>How well a step needs the model's minimum.</summary>
    public abstract Accuracy StepAccuracy { get; }

    protected ModelParts Parts => parts;

    protected SplitMetric First => first;

    protected Subspace Space => parts.Space;

    protected HessianSite Site { get; private set; }

    protected long PointSerial { get; set; }

    protected double Damping { get; set; }

    /// <summary>Whether the curvature is that of a point, on the present working set.</summary>
    public virtual bool IsAt(EvaluatedPoint point) => !double.IsNaN(BuiltAt) && PointSerial == point.Serial;

    public void Forget() => BuiltAt = double.NaN;

    /// <summary>
    /// Adds a multiple of the typical curvatures, and always enough to outweigh the Hessian's own error.
    /// </summary>
    public virtual void Damp(double damping)
    {
        Damping = damping;
        if (!first.Positions.IsEmpty)
        {
            first.Block.Damp(damping, first.BlockSpace.Scales, parts.HessianError);
        }
    }

    public abstract void Multiply(ReadOnlySpan<double> x, Span<double> product);

    /// <summary>
    /// Moves a point to the model's minimum, and writes the step and its product with the Hessian. Returns whether the
    /// accuracy was reached.
    /// </summary>
    public abstract bool Minimise(ModelPoints points, Accuracy accuracy);

    /// <summary>How well a proof needs the model's minimum.</summary>
    public abstract Accuracy ProofAccuracy(EvaluatedPoint around, ProofTerms terms);

    /// <summary>Whether no direction that matters to a proof can hide in the Hessian's error.</summary>
    public abstract bool Resolves(ModelMinimum minimum, EvaluatedPoint around, ProofTerms terms);

    /// <summary>Whether the allowance for the Hessian's error has shaped a step.</summary>
    public virtual bool Blurs(ModelMinimum step) => false;

    /// <summary>
    /// Makes the Hessian at a point as accurate as the rows allow. False if there is nothing to gain.
    /// </summary>
    public virtual bool TryRefine(EvaluatedPoint at) => false;

    protected void Begin(HessianSite site, Subspace? block)
    {
        (Site, spaceVersion, PointSerial, BuiltAt) = (site, Space.Version, site.At.Serial, site.At.Value);
        first.Reset(block);
    }

    protected void BuildBlock(AgentHessians? own, double share = 1)
    {
        DenseMetric block = first.Block;
        first.Prox.Face.Release();
        block.Reset(first.BlockSpace.Size);
        parts.Hessian.Matrix(Site with { Space = first.BlockSpace }, block.Matrix, own);
        if (share != 1)
        {
            block.Matrix.AddLower(share - 1, block.Matrix);
        }

        block.CompleteFromLower();
    }

    /// <summary>Whether an eigenvalue of the scaled matrix is so small that the true one may be far smaller.</summary>
    protected bool HidesDirections(double leastEigenvalue) => leastEigenvalue < ErrorMargin * parts.HessianError;

    protected void RefineBlock(double share = 1)
    {
        var products = new RowProducts(parts, Site with { Space = first.BlockSpace }, share);
        first.Block.Root.Find(first.Block.Matrix, first.Block.Undamped, products);
        Damp(Damping);
    }

    /// <summary>
    /// Whether a refined block tells its columns apart. Only the penalty moves exactly dependent columns, against their
    /// damping, and they may have as far to go as they have come.
    /// </summary>
    protected bool RootResolves(ModelMinimum minimum, ProofTerms terms)
    {
        double heldBack = 0;
        ReadOnlySpan<int> positions = first.Positions;
        for (int i = 0; i < positions.Length; i++)
        {
            heldBack += Math.Abs(first.Block.Damping[i] * minimum.Step[positions[i]] * minimum.Origin[positions[i]]);
        }

        return !HasUnresolvedColumns && heldBack <= terms.Harmless;
    }

    private readonly struct RowProducts(ModelParts parts, HessianSite site, double share) : IExactProducts
    {
        public void Multiply(ReadOnlySpan<double> directions, Span<double> products)
        {
            // They share a sum for as long as no request to stop has to be heard.
            (int size, double seconds) = (site.Space.Size, parts.Costs.Of(site.Space).Pass);
            int batch = size * (int)Math.Clamp(WorkMeter.Attention / seconds, 1, directions.Length / size);
            for (int first = 0; first < directions.Length; first += batch)
            {
                int length = Math.Min(batch, directions.Length - first);
                parts.Hessian.Multiply(site, directions.Slice(first, length), products.Slice(first, length));
                parts.Meter.Spend(length / size * seconds);
            }

            TensorPrimitives.Multiply(products, share, products);
        }

        public void Spend(double entries) => parts.Meter.Spend(CostModel.SecondsPerEntry * entries);
    }
}
