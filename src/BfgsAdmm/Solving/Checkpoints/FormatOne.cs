using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>
/// Reads checkpoint format 1. It holds its point in the coordinates that its release solved in, and a hash of the rows
/// as they lay in each process's memory, after standardising. Both rules are kept here, and must not change.
/// </summary>
internal sealed unsafe class FormatOne
{
    private readonly Setup setup;
    private readonly UserUnits units;
    private readonly string dataHash;

    public FormatOne(Problem problem, Setup setup)
    {
        Communicator communicator = setup.Network.Communicator;
        var search = new CentringSearch(setup.Settings.Method == Method.Auto ? 1e-2 : 1e-4, HeedsWeightless: true);
        using var staging = new Arena();
        (units, _) = UserUnits.Pose(staging, setup.Network.Team, problem, kept: null, search, communicator);
        ulong hash = 0;
        foreach (Rows rows in problem.Shards)
        {
            hash = MixValues(Hashes.Mix(Hashes.Mix(hash, rows.Labels.Span), rows.Weights.Span), rows);
            hash = Hashes.Mix(MixPattern(hash, rows), [rows.Store is DenseStore { IsColumnMajor: true } ? 1 : 0]);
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

    // The row starts and then the columns, of which dense rows have neither.
    private static ulong MixPattern(ulong hash, Rows rows)
    {
        if (!rows.IsSparse)
        {
            return Hashes.End(Hashes.End(hash, 0), 0);
        }

        using var reader = new RowReader(rows.Store);
        hash = Hashes.Add(hash, 0);
        for (int row = 0, end = 0; row < rows.Count; row++)
        {
            hash = Hashes.Add(hash, end += reader.Read(row).Length);
        }

        hash = Hashes.End(hash, rows.Count + 1L);
        for (int row = 0; row < rows.Count; row++)
        {
            RowEntries entries = reader.Read(row);
            foreach (int column in new Span<int>(entries.Columns, entries.Length))
            {
                hash = Hashes.Add(hash, column);
            }
        }

        return Hashes.End(hash, rows.Store.Entries);
    }

    private ulong MixValues(ulong hash, Rows rows)
    {
        ulong Add(int column, double value) => Hashes.Add(hash, units.Scaling?.Apply(column, value) ?? value);
        using var reader = new RowReader(rows.Store);
        var byColumns = rows.Store as DenseStore is { IsColumnMajor: true } dense ? dense : null;
        Span<double> cell = [0];
        for (long at = 0; byColumns is not null && at < byColumns.Entries; at++)
        {
            byColumns.Widen((int)(at % rows.Count), (int)(at / rows.Count), cell);
            hash = Add((int)(at / rows.Count), cell[0]);
        }

        for (int row = 0; byColumns is null && row < rows.Count; row++)
        {
            RowEntries entries = reader.Read(row);
            for (int at = 0; at < entries.Length; at++)
            {
                hash = Add(entries.ColumnAt(at), entries.Values[at]);
            }
        }

        return Hashes.End(hash, rows.Store.Entries);
    }
}
