using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// A Hessian that is known by its products with the rows, and by a part of it that preconditions them.
/// </summary>
internal sealed class LimitedMetric : ModelMetric
{
    /// <summary>No search takes more products than this.</summary>
    public const int MostProducts = 3000;

    // Dense columns no more dependent than this do better under a diagonal, as a block upsets their balance with the
    // others.
    private const double HarmlessEigenvalue = 1e-2;

    // What a sampled block's diagonal gains. Steps along flatter directions would be long, and far from the end would
    // cross many kinks; near it, they are what takes a lasso to the last ones.
    private const double FarDamping = 2e-2, SampleDamping = 1e-4;

    // A column with less of its curvature in the sample is taken to have this share.
    private const double LeastSampledShare = 0.25;

    private readonly IMinimiser byBfgs, byProx;
    private SparseMetric? sparse;
    private double productSeconds;

    public LimitedMetric(ModelParts parts, SplitMetric first, ProjectedBfgs search)
        : base(parts, first) => (byBfgs, byProx) = (new LimitedMinimiser(this, search), new AcceleratedMinimiser(this));

    public override MetricKind Kind =>
        First.Sparse is not null ? MetricKind.Sparse : First.Positions.IsEmpty ? MetricKind.Diagonal : MetricKind.Block;

    public override bool HasUnresolvedColumns =>
        base.HasUnresolvedColumns || First.Sparse?.LeastRemainder < AccurateRoot.Resolvable;

    public override Accuracy StepAccuracy => new(1e-2, 0, 100);

    /// <summary>
    /// Takes the diagonal, times a share; and if asked, the block of the dense columns where they are nearly dependent.
    /// </summary>
    public void Build(EvaluatedPoint at, double floor, double share, bool triesBlock)
    {
        Subspace? block = triesBlock && !Parts.SendsNoMatrix ? Parts.DenseColumns.Within(Space, share) : null;
        BuildDiagonal(new HessianSite(Space, at, floor), block, share);
        if (block is null)
        {
            return;
        }

        BuildBlock(null, share);
        Damp(0);
        double eigenvalue = Conditioning.LeastEigenvalue(First.Block.Matrix, Parts.Algebra);
        if (eigenvalue > HarmlessEigenvalue && block.Size < Space.Order)
        {
            First.Reset(null);
        }
        else if (Parts.Shape is not null && HidesDirections(eigenvalue))
        {
            RefineBlock(share);
        }
    }

    /// <summary>Takes the diagonal, and the block of the commonest columns from a sample of the rows.</summary>
    /// <param name="at">The point.</param>
    /// <param name="floor">As for any other.</param>
    /// <param name="plan">The block.</param>
    /// <param name="isFar">Whether many coordinates have yet to find their side of a kink.</param>
    public void BuildCommon(EvaluatedPoint at, double floor, CommonBlock plan, bool isFar)
    {
        Subspace block = Parts.DenseColumns.Of(plan, Space);
        BuildDiagonal(new HessianSite(Space, at, floor), block, share: 1);
        First.BlockProx = isFar ? BlockProx.Rough : BlockProx.FromFace;
        First.Block.Reset(block.Size);
        SquareView matrix = First.Block.Matrix;
        Parts.Hessian.Matrix(Site with { Space = block, OneIn = plan.OneIn }, matrix);
        using var diagonal = new Scratch(block.Size);
        First.ReadBlock(First.Diagonal, diagonal.Span);
        double sampled = 0;
        for (int i = 0; i < block.Size; i++)
        {
            sampled += matrix[i, i] / diagonal.Span[i] / block.Size;
        }

        // One factor for all keeps the directions that no row sees exactly flat, unless the sample has missed a column.
        matrix.AddLower(sampled > 0 ? (1 / sampled) - 1 : 0, matrix);
        for (int i = 0; i < block.Size; i++)
        {
            matrix[i, i] = Math.Max(matrix[i, i], LeastSampledShare * diagonal.Span[i])
                * (1 + (isFar ? FarDamping : SampleDamping));
        }

        First.Block.CompleteFromLower();
        Damp(0);
    }

    /// <summary>Takes a sparse metric on the face that a point lies on.</summary>
    public void BuildSparse(EvaluatedPoint at)
    {
        Build(at, floor: 0, share: 1, triesBlock: false);
        using var scratch = new Scratch(2L * Space.Size);
        Span<double> x = scratch.Span[..Space.Size], stiffness = scratch.Span[Space.Size..];
        Space.Compress(at.X, x);
        Space.Penalty.WriteStiffness(x, stiffness);
        First.Sparse = ReserveSparse();
        First.Sparse.Build(Site, First.Diagonal, stiffness);
        Parts.Meter.Spend(SparseMetric.BuildingProducts * productSeconds);
    }

    /// <summary>Allocates what <see cref="BuildSparse"/> needs.</summary>
    public SparseMetric ReserveSparse() => sparse ??= new SparseMetric(Parts.Arena, Parts.Links.Value, Parts.Columns);

    /// <summary>
    /// The product with the Hessian itself, whose rows must still be those of the point it was built at.
    /// </summary>
    public override void Multiply(ReadOnlySpan<double> x, Span<double> product)
    {
        Parts.Meter.Spend(productSeconds);
        Parts.Hessian.Multiply(Site, x, product);
        ReadOnlySpan<double> typical = Space.Scales;
        for (int i = 0; Damping > 0 && i < x.Length; i++)
        {
            product[i] += Damping * typical[i] * x[i];
        }

        // Dependent columns are held as the block holds them, or rounding error would be free to move them.
        for (int i = 0; Damping == 0 && (IsRefined || Parts.Shape is null) && i < First.Positions.Length; i++)
        {
            product[First.Positions[i]] += First.Block.Damping[i] * x[First.Positions[i]];
        }
    }

    public override bool Minimise(ModelPoints points, Accuracy accuracy)
    {
        IMinimiser minimiser = Space.Penalty.IsBuiltIn ? byBfgs : byProx;
        bool finished = minimiser.Minimise(Space.Penalty, 1, points.Point, points.Product, accuracy);
        Vectors.Combine(points.Step, 1, points.Point, -1, points.Origin);
        Vectors.AddScaled(points.Product, -1, points.OriginGradient);
        return finished;
    }

    // Columns that the metric holds apart can be nearly dependent, as indicators and a power of the year are. That
    // hides a direction behind a gradient as small as the rounding error of its sums, so the search goes on down to
    // there.
    public override Accuracy ProofAccuracy(EvaluatedPoint around, ProofTerms terms) =>
        new(0, terms.GapFor(0), (int)Math.Min(MostProducts, terms.Seconds / productSeconds / 2), terms.EnoughGain)
        {
            OnFace = Parts.Shape is null || First.Positions.Length == Space.Size
                ? 0
                : ColumnProfile.NoiseOfSums(Space.Size, around.Value),
            Harmless = terms.GapFor(ProofSlack),
        };

    public override bool Resolves(ModelMinimum minimum, EvaluatedPoint around, ProofTerms terms) =>
        IsRefined ? RootResolves(minimum, terms) : !HasUnresolvedColumns;

    private void BuildDiagonal(HessianSite site, Subspace? block, double share)
    {
        Begin(site, block);
        Parts.Hessian.Diagonal(Site, First.Diagonal);
        Parts.Hessian.Evaluations++;
        Parts.Team.Sweep(Space.Size, new Flooring(this, Parts.Shape is null ? site.Floor : 0, share));
        (Damping, productSeconds) = (0, Parts.Costs.Of(Space).Product);
    }

    private readonly struct Flooring(LimitedMetric metric, double floor, double share) : ISweep
    {
        public void Run(int first, int count, Span<double> totals)
        {
            Span<double> diagonal = metric.First.Diagonal;
            ReadOnlySpan<double> typical = metric.Space.Scales;
            for (int i = first; i < first + count; i++)
            {
                diagonal[i] = share * (diagonal[i] + ((floor + DenseMetric.LeastDamping) * typical[i]));
            }
        }
    }
}
