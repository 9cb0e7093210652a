using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// Newton's step on a <see cref="RoundedObjective"/>, by conjugate gradients. Their metric is a sparse one, until that
/// takes more products than a metric of the rows would cost.
/// </summary>
internal sealed class NewtonSystem
{
    // Nearly flat directions show only late, so the search goes on to this share of its gain.
    private const double Accuracy = 1e-5;
    private const int FirstPatience = 250;

    // Coupled classes make every product dearer too, so their factor may cost this share of a search without it.
    private const double CouplingShare = 0.25;

    private readonly ModelParts parts;
    private readonly RoundedObjective rounded;
    private readonly SparseMetric sparse;
    private readonly RowMetric? byRows;
    private readonly ClassShifts shifts;
    private double productSeconds, sparseSeconds, refusedWork;
    private int products, patience;
    private bool isIndexed, usesRows;

    public NewtonSystem(ModelParts parts, RoundedObjective rounded)
    {
        (this.parts, this.rounded, SparseLinks links, int outputs) =
            (parts, rounded, parts.Links.Value, parts.Columns.Outputs);
        (sparse, shifts) = (new SparseMetric(parts.Arena, links, parts.Columns),
            new ClassShifts(parts.Arena, parts.Space));
        byRows =
            parts.Costs.RowsAreTogether ? new RowMetric(parts.Arena, parts.Algebra, parts.Team, links, outputs) : null;
    }

    private Subspace Space => parts.Space;

    // Where the penalty's Hessian is its diagonal, the shifts of classes follow from it alone, free of the loss's
    // rounding error. Otherwise they are only part of the metric.
    private bool EliminatesShifts => Space.Penalty.Groups == 0;

    /// <summary>
    /// Takes the working set as it now is; and for a new run, forgets what the sparse metric has cost.
    /// </summary>
    public void Start(bool isNewRun)
    {
        (productSeconds, isIndexed) = (parts.Costs.Of(Space).Product, false);
        if (isNewRun)
        {
            (sparseSeconds, refusedWork, patience) = (0, 0, FirstPatience);
        }
    }

    /// <summary>
    /// Writes the step from a linearised point, and returns what it gains in the model. Errors that are small beside
    /// the given gain do not matter.
    /// </summary>
    public double Solve(
        EvaluatedPoint at, ReadOnlySpan<double> x, Span<double> gradient, Span<double> step, double least)
    {
        double gain = Minimise(new Equations(this, at, x, least, isProof: false), gradient, step, patience).Gain;
        sparseSeconds = usesRows || sparse.CouplesClasses
            ? sparseSeconds
            : (products + SparseMetric.BuildingProducts) * productSeconds;

        // A search that is cut short loses what it has learned of the flattest directions.
        patience = Math.Min(products < patience ? patience : 2 * patience, LimitedMetric.MostProducts);
        return gain;
    }

    /// <summary>
    /// The same gain, found with the care of a proof; ∞ if it is more than the proof's gap, or cannot be told.
    /// </summary>
    public double Prove(EvaluatedPoint at, ReadOnlySpan<double> x, Span<double> gradient, ProofTerms terms)
    {
        using var step = new Scratch(x.Length);
        var equations = new Equations(this, at, x, terms.Gap, isProof: true);
        (double gap, double gain) = Minimise(equations, gradient, step.Span, LimitedMetric.MostProducts);
        return gap <= equations.Noise && (usesRows || sparse.LeastRemainder >= AccurateRoot.Resolvable)
            && !rounded.IsOutrun(x, step.Span)
            ? gain
            : double.PositiveInfinity;
    }

    private (double Gap, double Gain) Minimise(Equations equations, Span<double> gradient, Span<double> step, int most)
    {
        BuildMetric(equations.Site, diagonal: step);
        if (!EliminatesShifts)
        {
            return ConjugateGradients.Minimise(equations, gradient, step, most);
        }

        double ofShifts = shifts.Remove(gradient, rounded.PenaltyGradient);
        (double gap, double gain) = ConjugateGradients.Minimise(equations, gradient, step, most);
        shifts.Restore(step, -1);
        return (gap, gain + ofShifts);
    }

    private void BuildMetric(HessianSite site, Span<double> diagonal)
    {
        parts.Hessian.Diagonal(site, diagonal);
        parts.Hessian.Evaluations++;
        for (int i = 0; i < diagonal.Length; i++)
        {
            diagonal[i] += DenseMetric.LeastDamping * Space.Scales[i];
        }

        usesRows = TryBuildByRows(site, diagonal);
        if (!usesRows)
        {
            BuildSparse(site, diagonal);
        }

        products = 0;
        rounded.Stiffness[..shifts.Stiffness.Length].CopyTo(shifts.Stiffness);
        shifts.Find(all: EliminatesShifts);
    }

    // A coupling that filled in beyond its limit is tried again only when the limit has doubled.
    private void BuildSparse(HessianSite site, ReadOnlySpan<double> diagonal)
    {
        (double least, double bytes) = sparse.MeasureCoupling();
        double most = CouplingShare * sparseSeconds / CostModel.SecondsPerEntry;
        bool couples = Math.Max(least, 2 * refusedWork) < most && parts.Costs.Fits(bytes);
        sparse.Build(site, diagonal, rounded.Stiffness, couples ? most : 0);
        refusedWork = couples && !sparse.CouplesClasses ? most : refusedWork;
        parts.Meter.Spend(SparseMetric.BuildingProducts / 2 * productSeconds);
    }

    private bool TryBuildByRows(HessianSite site, ReadOnlySpan<double> diagonal)
    {
        SparseLinks links = parts.Links.Value;
        links.Prepare();
        if (byRows is null || links.IsExact || sparseSeconds == 0)
        {
            return false;
        }

        if (!isIndexed)
        {
            byRows.Index();
            isIndexed = true;
        }

        (double work, double bytes) = byRows.Choose(site, diagonal, rounded.Stiffness);
        double seconds = CostModel.SecondsPerEntry * work;
        if (seconds > sparseSeconds || !parts.Costs.Fits(bytes))
        {
            return false;
        }

        parts.Meter.Announce(seconds);
        bool isSound = byRows.Factor();
        parts.Meter.Spend(seconds);
        return isSound;
    }

    private void SolveMetric(Span<double> x)
    {
        if (usesRows)
        {
            byRows!.Solve(x);
        }
        else
        {
            sparse.Solve(x, x);
        }
    }

    // A proof goes on down to the noise, unless it gains more than matters.
    private readonly ref struct Equations(
        NewtonSystem owner, EvaluatedPoint at, ReadOnlySpan<double> point, double matters, bool isProof)
        : IPreconditionedSystem
    {
        private readonly ReadOnlySpan<double> point = point;

        public HessianSite Site => new(owner.Space, at);

        /// <summary>Below this gap a search follows rounding error, for ever if columns are dependent.</summary>
        public double Noise => ColumnProfile.NoiseOfSums(point.Length, at.Value);

        public void Multiply(ReadOnlySpan<double> x, Span<double> product)
        {
            owner.products++;
            owner.parts.Meter.Spend(owner.productSeconds);
            owner.parts.Hessian.Multiply(Site, x, product);
            owner.rounded.AddPenaltyProduct(point, x, product);
            if (owner.EliminatesShifts)
            {
                owner.shifts.Relax(x, product);
            }
        }

        public void Precondition(Span<double> x)
        {
            if (owner.EliminatesShifts)
            {
                owner.shifts.Centre(x);
                owner.SolveMetric(x);
                owner.shifts.Centre(x);
            }
            else
            {
                owner.shifts.Remove(x, x);
                owner.SolveMetric(x);
                owner.shifts.Restore(x, 1);
            }
        }

        // While the products have cost less than the metric, a step goes on as far as double precision allows.
        public bool IsDone(double gap, double gain) => gap <= Noise || (isProof
            ? gain > matters
            : gap <= Math.Pow(Accuracy, owner.products < SparseMetric.BuildingProducts / 2 ? 4 : 1)
                * Math.Max(gain, matters));
    }
}
