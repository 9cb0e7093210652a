using System.Numerics.Tensors;
using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Subproblems;

/// <summary>What the models of one solver share.</summary>
internal sealed record ModelParts(
    Arena Arena, DenseAlgebra Algebra, WorkerTeam Team, Subspace Space, WholeHessian Hessian, ColumnProfile Columns, DenseColumns DenseColumns)
{
    /// <summary>Null for a user's losses.</summary>
    public LossShape? Shape { get; init; }

    /// <summary>The relative error of a Hessian's entries, with a margin.</summary>
    public double HessianError { get; init; }

    /// <summary>Whether agents keep their Hessians to themselves, so that a proof has only products to go by.</summary>
    public bool SendsNoMatrix { get; init; }
}

/// <summary>
/// The second-order model of the whole objective on the working set, with the regulariser exact. Its Hessian is a whole
/// matrix, or else is known by products, with a <see cref="SplitMetric"/> to precondition them.
/// </summary>
internal sealed unsafe class QuadraticModel : IMetric
{
    // An eigenvalue within this factor of the Hessian's error may be mostly that error.
    private const double ErrorMargin = 1e4;

    // Dense columns no more dependent than this do better under a diagonal, as a block upsets their balance with the others.
    private const double HarmlessEigenvalue = 1e-2;

    private readonly ModelParts parts;
    private readonly Pooled<double> scales;
    private HessianSite site;
    private long pointSerial;
    private int spaceVersion;
    private double damping;
    private bool hasOwn;

    public QuadraticModel(ModelParts parts)
    {
        (this.parts, scales, Metric) = (parts, parts.Arena.New<double>(), new SplitMetric(parts.Arena, parts.Algebra, parts.Team, parts.Space));
        Search = new ProjectedBfgs(parts.Arena, parts.Team, Metric);
        Metric.Prox.Minimisers.AddProducts(this, Search);
    }

    public ModelParts Parts => parts;

    public SplitMetric Metric { get; }

    /// <summary>Limited-memory BFGS from <see cref="Metric"/>.</summary>
    public ProjectedBfgs Search { get; }

    public bool IsWhole { get; private set; }

    /// <summary>The objective where the curvature was taken; NaN when there is none for the present working set.</summary>
    public double BuiltAt { get => spaceVersion == Space.Version ? field : double.NaN; private set; } = double.NaN;

    public bool HasBlock => !Metric.Positions.IsEmpty;

    /// <summary>Whether the matrix needed an <see cref="AccurateRoot"/>.</summary>
    public bool IsRefined => HasBlock && Metric.Block.Root.IsFound;

    public Subspace Space => parts.Space;

    ReadOnlySpan<double> IMetric.Diagonal => Metric.Diagonal;

    /// <summary>Whether the curvature is that of a point, on the present working set.</summary>
    public bool IsAt(EvaluatedPoint point) =>
        !double.IsNaN(BuiltAt) && (pointSerial == point.Serial || (IsWhole && parts.Shape == LossShape.Quadratic));

    public void Forget() => (BuiltAt, IsWhole) = (double.NaN, false);

    /// <summary>Takes the whole Hessian at a point, and each agent's own if there is a place for them.</summary>
    public void BuildWhole(EvaluatedPoint at, AgentHessians? own = null)
    {
        bool isKnown = IsWhole && IsAt(at) && (own is null || hasOwn);
        Begin(new HessianSite(Space, at), isWhole: true, Space);
        if (!isKnown)
        {
            BuildBlock(own);
            hasOwn = own is not null;
            parts.Hessian.Evaluations++;
        }

        Damp(0);
    }

    /// <summary>Takes the whole Hessian at a point from its lower triangle, which has been summed already.</summary>
    public void TakeWhole(EvaluatedPoint at, ReadOnlySpan<double> triangle)
    {
        Begin(new HessianSite(Space, at), isWhole: true, Space);
        Metric.Block.Reset(Space.Size);
        Triangle.Unpack(triangle, Metric.Block.Matrix);
        Metric.Block.CompleteFromLower();
        Damp(0);
    }

    /// <summary>Takes the diagonal, times a share; and if asked, the block of the dense columns where they are nearly dependent.</summary>
    public void BuildLimited(EvaluatedPoint at, double floor = 0, double share = 1, bool triesBlock = true)
    {
        Subspace? block = triesBlock && !parts.SendsNoMatrix ? parts.DenseColumns.Within(Space, share) : null;
        Begin(new HessianSite(Space, at, floor), isWhole: false, block);
        parts.Hessian.Diagonal(site, Metric.Diagonal);
        parts.Hessian.Evaluations++;
        parts.Team.Sweep(Space.Size, new Flooring(this, parts.Shape is null ? floor : 0, share));
        damping = 0;
        if (!HasBlock)
        {
            return;
        }

        BuildBlock(null, share);
        Damp(0);
        double eigenvalue = Conditioning.LeastEigenvalue(Metric.Block.Matrix, parts.Algebra);
        if (eigenvalue > HarmlessEigenvalue && Metric.Positions.Length < Space.Size)
        {
            Metric.Reset(null);
        }
        else if (parts.Shape is not null && HidesDirections(eigenvalue))
        {
            Refine(share);
        }
    }

    /// <summary>Takes another's whole Hessian, to stand for that at a point nearby.</summary>
    public void CopyFrom(QuadraticModel other)
    {
        Begin(other.site, isWhole: true, Space);
        (BuiltAt, pointSerial) = (other.BuiltAt, other.pointSerial);
        Metric.Block.CopyFrom(other.Metric.Block);
        Damp(0);
    }

    /// <summary>Adds a multiple of the typical curvatures, and always enough to outweigh the Hessian's own error.</summary>
    public void Damp(double newDamping)
    {
        damping = newDamping;
        if (HasBlock)
        {
            Metric.Block.Damp(damping, scales.Span, parts.HessianError);
        }

        if (IsWhole)
        {
            Metric.Block.Diagonal.CopyTo(Metric.Diagonal);
        }
    }

    /// <summary>Whether an eigenvalue of the scaled matrix is so small that the true one may be far smaller.</summary>
    public bool HidesDirections(double leastEigenvalue) => leastEigenvalue < ErrorMargin * parts.HessianError;

    /// <summary>Makes a whole Hessian at a point as accurate as the rows allow.</summary>
    public void Refine(EvaluatedPoint at)
    {
        double kept = damping;
        BuildWhole(at);
        damping = kept;
        Refine(share: 1);
    }

    /// <summary>The product with the Hessian itself, whose rows must still be those of the point it was built at.</summary>
    void IMetric.Multiply(ReadOnlySpan<double> x, Span<double> product)
    {
        parts.Hessian.Multiply(site, x, product);
        ReadOnlySpan<double> typical = parts.Columns.Scales;
        for (int i = 0; damping > 0 && i < x.Length; i++)
        {
            product[i] += damping * typical[Space[i]] * x[i];
        }

        // Dependent columns are held as the block holds them, or rounding error would be free to move them.
        for (int i = 0; damping == 0 && (IsRefined || parts.Shape is null) && i < Metric.Positions.Length; i++)
        {
            product[Metric.Positions[i]] += Metric.Block.Damping[i] * x[Metric.Positions[i]];
        }
    }

    private void Begin(HessianSite newSite, bool isWhole, Subspace? block)
    {
        (site, IsWhole, spaceVersion, pointSerial, BuiltAt) = (newSite, isWhole, Space.Version, newSite.At.Serial, newSite.At.Value);
        Metric.Reset(block);
        scales.Resize(block?.Size ?? 0);
        block?.Compress(parts.Columns.Scales, scales.Span);
    }

    private void BuildBlock(AgentHessians? own, double share = 1)
    {
        DenseMetric block = Metric.Block;
        block.Reset(Metric.BlockSpace.Size);
        parts.Hessian.Matrix(site with { Space = Metric.BlockSpace }, block.Matrix, own);
        if (share != 1)
        {
            block.Matrix.AddLower(share - 1, block.Matrix);
        }

        block.CompleteFromLower();
    }

    private void Refine(double share)
    {
        Metric.Block.Root.Find(Metric.Block.Matrix, Metric.Block.Undamped, new RowProducts(parts.Hessian, site with { Space = Metric.BlockSpace }, share));
        Damp(damping);
    }

    private readonly struct RowProducts(WholeHessian hessian, HessianSite site, double share) : IExactProducts
    {
        public void Multiply(ReadOnlySpan<double> directions, Span<double> products)
        {
            hessian.Multiply(site, directions, products);
            TensorPrimitives.Multiply(products, share, products);
        }
    }

    private readonly struct Flooring(QuadraticModel model, double floor, double share) : ISweep
    {
        public void Run(int first, int count, Span<double> totals)
        {
            Span<double> diagonal = model.Metric.Diagonal;
            ReadOnlySpan<double> typical = model.parts.Columns.Scales;
            ReadOnlySpan<int> coordinates = model.Space.Coordinates;
            for (int i = first; i < first + count; i++)
            {
                diagonal[i] = share * (diagonal[i] + ((floor + DenseMetric.LeastDamping) * typical[coordinates.IsEmpty ? i : coordinates[i]]));
            }
        }
    }
}
