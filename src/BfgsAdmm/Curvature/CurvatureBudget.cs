using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Curvature;

/// <summary>What the choice of curvature rests on, alike in every process.</summary>
/// <param name="Kind">The user's choice.</param>
/// <param name="Bytes">The memory budget.</param>
/// <param name="Agents">All agents.</param>
/// <param name="MostInOneProcess">The agents of the process that has most.</param>
/// <param name="OverGraph">Whether rounds are meant to follow a graph.</param>
/// <param name="Differenced">Whether some Hessian comes from differences of gradients.</param>
internal readonly record struct CurvatureTerms(CurvatureKind Kind, long Bytes, int Agents, int MostInOneProcess, bool OverGraph, bool Differenced);

/// <summary>
/// Chooses between a whole Hessian and limited curvature by their costs, which are in passes over one sparse entry. It
/// never looks at the clock or the threads, so every run chooses alike.
/// </summary>
internal sealed class CurvatureBudget(CurvatureTerms terms, ColumnProfile columns, bool hasRows)
{
    // About a millisecond: not worth saving, since whole matrices cope with any correlation.
    private const double NegligibleCost = 1.5e6;

    // A Hessian is taken at once if it costs no more passes than limited curvature is expected to waste. That is few on
    // sparse rows; more on dense ones, whose columns tend to be correlated; and most where there are fewer rows than
    // coordinates, so that only the kinks hold the solution in place.
    private const double CheapPasses = 24, DensePasses = 60, SingularPasses = 300;

    // Once Hessians are taken, about this many are needed. So a switch pays when as much has been spent without.
    private const double HessiansToFinish = 3;

    // Without a duality gap, limited curvature proves convergence only by iterating down to rounding error.
    private const double ProofPasses = 1000;

    // Vector instructions take five entries for a sparse one. A row's loss costs three.
    private const double VectorGain = 5, RowCost = 3;

    // What a round of limited curvature spends on each coordinate.
    private const double UpdateCost = 100;

    // One level of an all-reduce's tree.
    private const double LatencyCost = 1e5;

    // Rounds are dear whatever they cost here: no more levels than this are spent before a Hessian that fits.
    private const double MostLatencies = 630;

    // Up to this order every agent can afford to invert a matrix of its own.
    private const int MostOwnOrder = 1024;

    // The method's model, the certificate's, and a factor for each.
    private const double SharedSquares = 4;

    // An agent's Hessian, half a square of inverse, and the factor of its prox.
    private const double OwnSquares = 2.5;

    public bool HessiansAreDifferenced => terms.Differenced;

    public CurvatureBudget WithoutMatrices() => new(terms with { Kind = CurvatureKind.Limited }, columns, hasRows);

    /// <summary>Whether each agent can keep dense curvature of its own, as ADMM needs, at this order.</summary>
    public bool AllowsOwnMatrices(int order) =>
        (terms.Kind == CurvatureKind.Dense && terms.OverGraph)
        || (order <= MostOwnOrder && Fits(SharedSquares + 2 + (OwnSquares * terms.MostInOneProcess), order));

    /// <summary>After how many rounds of limited curvature a whole Hessian should take over: 0 for at once, ∞ for never.</summary>
    public double LimitedRoundsWorthwhile(Subspace space)
    {
        int order = space.Size;
        if (terms.Kind != CurvatureKind.Auto)
        {
            return terms.Kind == CurvatureKind.Limited ? double.PositiveInfinity
                : order <= NarrowSparseMatrix.MostColumns ? 0
                : throw new BadInputException($"Dense curvature cannot hold {order} coordinates. Leave the choice of curvature to the solver.");
        }

        if (!Fits(SharedSquares, order) || order > NarrowSparseMatrix.MostColumns)
        {
            return double.PositiveInfinity;
        }

        if (!hasRows)
        {
            return order <= (terms.Differenced ? CustomLoss.MostDifferencedCoordinates : MostOwnOrder) ? 0 : double.PositiveInfinity;
        }

        double levels = Math.Log2(terms.Agents), hessian = HessianCost(Entries(space), order);
        double passes = hessian / (PassCost(space) + (UpdateCost * order) + (levels * LatencyCost));
        bool atOnce = hessian <= NegligibleCost
            || (terms.OverGraph && order <= MostOwnOrder)
            || passes <= ExpectedPasses(space) * Math.Max(levels, 1);
        return atOnce ? 0 : Math.Min(HessiansToFinish * passes, MostLatencies / levels);
    }

    /// <summary>Whether a Hessian is the cheaper way to a proof, for a method that has none of its own.</summary>
    public bool ProvesByHessian(Subspace space) => LimitedRoundsWorthwhile(space) <= HessiansToFinish * ProofPasses;

    /// <summary>What a Hessian and its factor cost, in passes over the same coordinates.</summary>
    public double HessianInPasses(Subspace space) =>
        terms.Differenced ? space.Size : HessianCost(Entries(space), space.Size) / PassCost(space);

    /// <summary>With several classes, a pass takes all of them for each column that it reads.</summary>
    public double PassCost(Subspace space)
    {
        int classes = columns.Outputs;
        double entries = classes == 1 || space.IsAll ? Entries(space) : classes * EntriesOfColumns(space.Coordinates);
        return (columns.AreDense || classes > 1 ? entries / VectorGain : entries) + (RowCost * classes * columns.Rows);
    }

    /// <summary>The paper's method is never changed silently, so beyond the budget it needs a choice.</summary>
    public void RequirePaperFits(int order, bool capped)
    {
        double squares = (capped ? 1 : 0.5) * terms.MostInOneProcess;
        if (terms.Kind == CurvatureKind.Auto && !Fits(squares, order))
        {
            throw new BadInputException(FormattableString.Invariant(
                $"The paper's method needs {Math.Ceiling(squares * order * order * sizeof(double) / (1 << 20))} MiB for {order} coordinates, over the memory budget. Raise the budget, choose limited curvature, or use the auto method."));
        }
    }

    private double ExpectedPasses(Subspace space) =>
        !space.Penalty.ConfinesEveryFeature ? ProofPasses
        : !space.Penalty.IsSmooth && space.Size >= columns.Rows * terms.Agents ? SingularPasses
        : columns.AreDense ? DensePasses
        : CheapPasses;

    private bool Fits(double squares, int order) => terms.Kind == CurvatureKind.Dense || squares * order * order * sizeof(double) <= terms.Bytes;

    private double Entries(Subspace space)
    {
        ReadOnlySpan<double> counts = columns.Counts;
        double sum = space.IsAll ? columns.Entries : 0;
        foreach (int j in space.Coordinates)
        {
            sum += counts[j];
        }

        return sum;
    }

    private double EntriesOfColumns(ReadOnlySpan<int> coordinates)
    {
        double sum = 0;
        for (int i = 0; i < coordinates.Length; i++)
        {
            sum += i > 0 && coordinates[i] / columns.Outputs == coordinates[i - 1] / columns.Outputs ? 0 : columns.Counts[coordinates[i]];
        }

        return sum;
    }

    // The Gram matrix, its factor, and the sweeps over both.
    private double HessianCost(double entries, int order) =>
        (columns.AreDense ? entries * order / 60 : 0.7 * entries * entries / columns.Rows) + (Math.Pow(order, 3) / 100) + (5.0 * order * order);
}
