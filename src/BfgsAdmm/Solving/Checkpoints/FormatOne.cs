using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>
/// Reads checkpoint format 1. It holds its point in the coordinates that its release solved in, and a hash of the rows
/// as they lay in each process's memory, after standardising. Both rules are kept here, and must not change.
/// </summary>
internal sealed class FormatOne
{
    private readonly Setup setup;
    private readonly UserUnits units;
    private readonly string dataHash;

    public FormatOne(Problem problem, Setup setup)
    {
        Communicator communicator = setup.Network.Communicator;
        var search = new CentringSearch(setup.Settings.Method == Method.Auto ? 1e-2 : 1e-4, HeedsWeightless: true);
        using var staging = new Arena();
        (units, Problem posed) =
            UserUnits.Pose(staging, problem, kept: null, rows => search.Find(rows, communicator), communicator);
        ulong hash = 0;
        foreach (Rows rows in posed.Shards)
        {
            hash = Hashes.Mix(Hashes.Mix(Hashes.Mix(hash, rows.Labels.Span), rows.Weights.Span), rows.Values.Span);
            hash = Hashes.Mix(
                Hashes.Mix(Hashes.Mix(hash, rows.RowStarts.Span), rows.Columns.Span), [rows.IsColumnMajor ? 1 : 0]);
        }

        // 52 bits pass through a sum of doubles unharmed.
        (this.setup, dataHash) = (setup, Hashes.Text(Hashes.Mix(0, communicator.Gather(hash >> 12))));
    }

    /// <summary>
    /// Whether the method's stored state means what it meant then. That of <see cref="Method.Auto"/> never does.
    /// </summary>
    public bool HasSameCoordinates => setup.Settings.Method != Method.Auto
        && units.Centring.Label == setup.Units.Centring.Label
        && units.Centring.Columns.SequenceEqual(setup.Units.Centring.Columns);

    /// <summary>The traits that format 1 would give the present solve.</summary>
    public Trait[] Identity(Trait[] layout, Trait[] problem) =>
    [
        .. layout,
        .. problem.Where(trait => trait.Name != "standardize")
            .Select(trait => trait.Name == "data" ? trait with { Value = dataHash } : trait),
        .. SolveIdentity.Of(units.ToSolvers(setup.Regularizer)),
    ];

    /// <summary>Reads a process's section up to the method's own state.</summary>
    public (CheckpointCore Core, double[] StoredPoint, long[] AgentGradients) Read(StateArchive archive)
    {
        double value = archive.Value("objective", 0.0);
        double[] stored = archive.Array<double>("point", []), point = new double[units.Users.Dimension];
        units.ToUsers(stored, setup.Regularizer, point);
        long hessians = archive.Value("hessian evaluations", 0L);
        long[] gradients =
            Array.ConvertAll(new long[setup.Network.Hosted], _ => archive.Value("gradient evaluations", 0L));
        int round = archive.Value("round", 0);
        var traffic = new Traffic(archive.Value("reductions", 0L), archive.Value("bytes", 0L));
        SolveStatus? ending = archive.Value("ending", -1) is int status and >= 0 ? (SolveStatus)status : null;
        double tolerance = archive.Value("tolerance", 0.0);
        int safeSteps = setup.Settings.Method == Method.Auto ? archive.Value("safe steps", 0) : 0;

        // Format 1 has no hops, but they follow from its counts.
        traffic =
            traffic with { Hops = (round - safeSteps + (traffic.Reductions * setup.Network.Graph?.Centre.Sweep)) ?? 0 };
        var counts = new WorkCounts(round, safeSteps, gradients.Max(), hessians, traffic);
        return (new CheckpointCore(point, setup.Objective.ReportedGap(value), counts, ending, tolerance), stored,
            gradients);
    }
}
