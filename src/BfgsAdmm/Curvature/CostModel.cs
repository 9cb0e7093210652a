using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Curvature;

/// <summary>What costs rest on besides the rows, alike in every process.</summary>
/// <param name="Kind">The user's choice of curvature.</param>
/// <param name="Bytes">The memory budget.</param>
/// <param name="Agents">The agents of the process that has most.</param>
/// <param name="Shards">The shards that those keep their rows in: one each, or one for all.</param>
/// <param name="Network">What a sum costs.</param>
/// <param name="Differenced">Whether some Hessian comes from differences of gradients.</param>
internal readonly record struct CostTerms(
    CurvatureKind Kind, long Bytes, int Agents, int Shards, NetworkCost Network, bool Differenced)
{
    public int Processes { get; init; } = 1;
}

/// <summary>
/// Gives the <see cref="Costs"/> of a working set from sizes alone. It never looks at the clock or the threads, so
/// every run plans alike. Work is counted in visits to a sparse entry.
/// </summary>
internal sealed class CostModel(CostTerms terms, ColumnProfile columns, bool hasRows)
{
    public const double SecondsPerEntry = 1e-9;

    /// <summary>Up to this order, agents that are not on a graph keep their own rows, and so can run ADMM.</summary>
    public const int MostOwnOrder = 1024;

    // The rounds that limited curvature is expected to waste: few on sparse rows; more on dense ones, whose columns
    // tend to be correlated; and most where only kinks hold the solution in place, or no duality gap can end the solve.
    private const double SparseWaste = 24, DenseWaste = 60, HardWaste = 300;

    // Interior rounds take some twenty steps. Each costs a few products where rows are so short that a sparse factor is
    // likely to be exact, and else some forty.
    private const double ShortRowProducts = 250, LongRowProducts = 800;

    // Vector instructions take five entries for a sparse one.
    private const double VectorGain = 5;

    // What a round of limited curvature spends on each coordinate. Conjugate gradients spend half of it.
    private const double UpdateCost = 100;

    // The method's model, the certificate's, and a factor for each.
    private const double SharedSquares = 4;

    // An agent's Hessian, half a square of inverse, and the factor of its prox.
    private const double OwnSquares = 2.5;

    // Under a lasso, a round's prox sweeps a block about this often.
    private const double BlockSweeps = 40;

    // Hessians that take less are left to finish tall problems too, as they are exact.
    private const double QuickHessian = 0.03;

    private (Subspace Space, int Version, IRegularizer Regularizer, double Entries, Costs Costs)? last;

    public bool HessiansAreDifferenced => terms.Differenced;

    /// <summary>Whether all rows lie in one shard, and no network is meant to be between them.</summary>
    public bool RowsAreTogether => terms.Shards == 1 && terms.Network == NetworkCost.None;

    public bool HasOneShardAProcess => terms.Shards == 1;

    /// <summary>A dense factor, and the sweeps over it and its matrix.</summary>
    public static double FactorWork(double order) => (Math.Pow(order, 3) / 100) + (5 * order * order);

    /// <summary>
    /// The seconds of a round without its messages, given a pass's work and the length of its vectors.
    /// </summary>
    public static double RoundWork(double pass, double length) => SecondsPerEntry * (pass + (UpdateCost * length));

    /// <summary>Whether owners save more on a vector of all features than their further waits cost.</summary>
    public static bool OwnersPay(int features, NetworkCost links) =>
        features > Math.Max(MostOwnOrder, links.Ranks)
        && RoundWork(0, features) + links.Sum(features) > 2 * SpreadRound(links, 0);

    /// <summary>Two exchanges with the owners, of so many values from a rank, and three short sums.</summary>
    public static double SpreadRound(NetworkCost links, double shared) =>
        (2 * links.Exchange(shared, links.Ranks - 1)) + (3 * links.Sum(StepProducts.MostSteps));

    public bool Fits(double bytes) => bytes <= terms.Bytes;

    /// <summary>The same for a solve that may send no matrix of any kind.</summary>
    public CostModel WithoutMatrices() => new(terms with { Kind = CurvatureKind.Limited, Bytes = 0 }, columns, hasRows);

    public Costs Of(Subspace space)
    {
        if (last is not var (known, version, regularizer, entries, _) || known != space || version != space.Version
            || !ReferenceEquals(regularizer, space.Penalty.Regularizer) || entries != columns.Entries)
        {
            last = (space, space.Version, space.Penalty.Regularizer, columns.Entries, Price(space));
        }

        return last.Value.Costs;
    }

    /// <summary>The paper's method is never changed silently, so beyond the budget it needs a choice.</summary>
    public void RequirePaperFits(int order, bool capped)
    {
        double squares = (capped ? 1 : 0.5) * terms.Agents;
        if (terms.Kind == CurvatureKind.Auto && !Fits(squares, order))
        {
            double needed = Math.Ceiling(squares * order * order * sizeof(double) / (1 << 20));
            throw new BadInputException(
                FormattableString.Invariant($"The paper's method needs {needed} MiB for {order} coordinates, ")
                + "over the memory budget. Raise the budget, choose limited curvature, or use the auto method.");
        }
    }

    /// <summary>Refuses a choice of dense curvature that no budget could meet.</summary>
    public void RequireWholeFits(int order)
    {
        if (terms.Kind == CurvatureKind.Dense && order > NarrowSparseMatrix.MostColumns)
        {
            throw new BadInputException(
                $"Dense curvature cannot hold {order} coordinates. Leave the choice of curvature to the solver.");
        }
    }

    private Costs Price(Subspace space)
    {
        (double entries, double read) = Entries(space);
        double order = space.Order, pass = PassWork(read, order), sum = terms.Network.Sum(order);
        double work = RoundWork(pass, space.MostSize);
        double survey = SecondsPerEntry * PassWork(columns.Entries, space.Layout.Dimension);
        double round = work + (space.IsSpread ? SpreadRound(terms.Network, space.Owners!.MostShared) : sum);
        double product = (SecondsPerEntry * (pass + (UpdateCost / 2 * order))) + sum;

        double gram = terms.Differenced ? order * pass : GramWork(entries, order), factor = FactorWork(order);
        double hessian = AllowsWhole(space.Order) ? MatrixSeconds(gram, order) : double.PositiveInfinity;
        CommonBlock? block = hessian > QuickHessian ? BlockFor(space, entries, pass, round) : null;

        // A Hessian has to beat the blocks that would be taken in its place, and the waits of their further rounds.
        double waste = block is CommonBlock common
            ? (Costs.HessiansToFinish
                * (round + MatrixSeconds(GramWork(common.Entries, common.Order) / common.OneIn, common.Order)))
                + (WastedRounds(space) * terms.Network.Sum(1))
            : Math.Max(WastedRounds(space) * round, Costs.Negligible);

        // Without a ridge, exactly dependent columns call for a root, whose kernels are not blocked.
        double root = space.Penalty.IsBuiltIn && space.Penalty.Terms[0].L2 == 0 ? Math.Pow(order, 3) / VectorGain : 0;
        bool rowsAreShort = entries <= 2 * SparseLinks.MostPairs * columns.Rows * columns.Outputs;
        double interiorProducts = rowsAreShort ? ShortRowProducts : LongRowProducts;
        bool allowsOwn = terms.Shards == terms.Agents && Fits(SharedSquares + 2 + (OwnSquares * terms.Agents), order);
        return new Costs
        {
            Pass = SecondsPerEntry * pass,
            Survey = survey
                + (space.Owners is Owners owners
                    ? terms.Network.Exchange(owners.MostShared, terms.Network.Ranks - 1)
                    : terms.Network.Sum(space.Layout.Dimension)),
            Product = product,
            Round = round,
            SlicedRound = CanSlice(space, block)
                ? RoundWork(pass, order / terms.Processes)
                    + (2 * SpreadRound(terms.Network, order * (terms.Processes - 1) / terms.Processes / 2))
                : double.PositiveInfinity,
            Wait = terms.Network.Sum(1),
            Hessian = hessian,
            Whole = (Costs.HessiansToFinish * hessian) + (SecondsPerEntry * root),
            Last = hessian + (space.Penalty.ConfinesEveryFeature ? 0 : SecondsPerEntry * root),
            OwnMatrices = allowsOwn ? SecondsPerEntry * terms.Agents * OwnSquares * factor : double.PositiveInfinity,

            // Dense columns leave a sparse metric little to work with.
            Interior = AllowsSparse(space, entries)
                ? interiorProducts * product * (columns.AreDense ? VectorGain : 1)
                : double.PositiveInfinity,
            Waste = terms.Kind == CurvatureKind.Dense || !hasRows ? double.PositiveInfinity : waste,
            Block = block,
            Work = (work, survey, SecondsPerEntry * (gram + factor)),
        };
    }

    private bool CanSlice(Subspace space, CommonBlock? block) =>
        terms is { Processes: > 1, Network.Sweep: 0 } && block is null && columns.Outputs == 1
        && space.Penalty.IsSeparable && space.Order >= Simd.Padding * terms.Processes;

    // Its factor may cost a round, and its prox a pass. Ranks repeat those, but at the speed of vectors, and a smaller
    // block costs rounds. So a few ranks keep the block that one process would have.
    private CommonBlock? BlockFor(Subspace space, double entries, double pass, double round)
    {
        if (!hasRows || terms.Kind == CurvatureKind.Dense || columns.AreDense || columns.Outputs > 1
            || !space.Penalty.IsHomogeneous || !space.Penalty.ConfinesNearlyAll)
        {
            return null;
        }

        double gain = Math.Min(terms.Processes, VectorGain);
        double order =
            Math.Min(space.Order, space.Penalty.IsSmooth ? space.Order : Math.Sqrt(gain * pass / BlockSweeps));
        while (order > 1 && (MatrixSeconds(0, order) > gain * round || !Fits(SharedSquares, order)))
        {
            order *= 0.95;
        }

        if (CommonBlock.Within(space, columns, order, entries) is not CommonBlock block)
        {
            return null;
        }

        // A larger sample saves rounds, so it may always cost a pass.
        double affordable = Math.Ceiling(GramWork(block.Entries, block.Order) / pass);
        return block with { OneIn = (int)Math.Clamp(affordable, 1, block.OneIn) };
    }

    private double GramWork(double entries, double order) =>
        terms.Agents * (columns.AreDense ? entries * order / 60 : 0.7 * entries * entries / columns.Rows);

    private double MatrixSeconds(double gramWork, double order) =>
        (SecondsPerEntry * (gramWork + FactorWork(order))) + terms.Network.Sum(order * order / 2);

    private bool AllowsWhole(int order) =>
        terms.Kind != CurvatureKind.Limited && order <= NarrowSparseMatrix.MostColumns && Fits(SharedSquares, order)
        && (hasRows || terms.Kind == CurvatureKind.Dense
            || order <= (terms.Differenced ? CustomLoss.MostDifferencedCoordinates : MostOwnOrder));

    private bool AllowsSparse(Subspace space, double entries) =>
        hasRows && space.Penalty.IsBuiltIn && terms.Kind != CurvatureKind.Dense
        && LinkedRows.BytesPerEntry * terms.Agents * entries / columns.Outputs <= Math.Min(terms.Bytes, int.MaxValue);

    private double WastedRounds(Subspace space) =>
        !space.Penalty.ConfinesNearlyAll || (!space.Penalty.IsSmooth && space.Order >= columns.AllRows) ? HardWaste
        : columns.AreDense ? DenseWaste
        : SparseWaste;

    private bool Fits(double squares, double order) =>
        terms.Kind == CurvatureKind.Dense || Fits(squares * order * order * sizeof(double));

    // Each shard after the first also has a vector to clear and to add.
    private double PassWork(double entries, double order) =>
        (terms.Agents * ((entries / (columns.AreDense || columns.Outputs > 1 ? VectorGain : 1))
            + (RowPass.RowCost * columns.Outputs * columns.Rows))) + ((terms.Shards - 1) * order);

    // With several classes, a pass takes all of them for each column that it reads.
    private (double Chosen, double Read) Entries(Subspace space)
    {
        ReadOnlySpan<int> coordinates = space.Coordinates;
        ReadOnlySpan<double> counts = space.Counts;
        (int classes, double chosen, double read) = (columns.Outputs, 0, 0);
        for (int i = 0; i < coordinates.Length; i++)
        {
            bool isNewColumn = i == 0 || classes == 1 || coordinates[i] / classes != coordinates[i - 1] / classes;
            (chosen, read) = (chosen + counts[i], read + (isNewColumn ? counts[i] : 0));
        }

        return space.IsAll ? (columns.Entries, columns.Entries) : (chosen, classes * read);
    }
}
