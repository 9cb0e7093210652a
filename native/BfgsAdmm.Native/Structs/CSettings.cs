using System.Runtime.InteropServices;
using BfgsAdmm.Data;
using BfgsAdmm.Mpi;

namespace BfgsAdmm.Native.Structs;

internal unsafe struct CSettings : IVersioned<CSettings>
{
    private const int Unset = -1;
    private const int CHandle = 1, FortranHandle = 2;

    public long Size;
    public long Method;
    public double Tolerance;
    public long MaxRounds;
    public long Threads;
    public long Agents;
    public long Partition;
    public long Seed;
    public long Graph;
    public double EdgeProbability;
    public int* Edges;
    public long EdgeCount;
    public long Mpi;
    public long Communicator;
    public byte* Checkpoint;
    public long Resume;
    public double CheckpointSeconds;
    public delegate* unmanaged<void*, CProgress*, int*, int> Progress;
    public void* User;
    public long Curvature;
    public long MemoryBudget;
    public long Blas;
    public double Mu1;
    public double Mu2;
    public double Epsilon;
    public double B0Inverse;
    public double CurvatureCap;
    public long Leader;
    public double StepSize;
    public long NeighboursOnly;
    public double Latency;
    public double Bandwidth;

    private enum GraphKind
    {
        None,
        Ring,
        Star,
        Grid,
        Complete,
        Bernoulli,
        Edges,
    }

    public static string Name => "bfgs_admm_settings";

    public static CSettings Defaults
    {
        get
        {
            var usual = new SolverSettings();
            return new()
            {
                Tolerance = usual.Tolerance,
                MaxRounds = usual.MaxRounds,
                MemoryBudget = usual.MemoryBudget,
                CheckpointSeconds = Unset,
                Leader = Unset,
            };
        }
    }

    public readonly MpiCommunicator? OpenCommunicator()
    {
        Arguments.RefuseUnused(Mpi == 0 && Communicator != 0, "settings.communicator", "settings.mpi");
        return Arguments.InRange(Mpi, 0, FortranHandle, "settings.mpi") switch
        {
            CHandle => MpiCommunicator.FromHandle((nint)Communicator),
            FortranHandle => MpiCommunicator.FromFortranHandle(
                Arguments.InRange(Communicator, int.MinValue, int.MaxValue, "settings.communicator")),
            _ => null,
        };
    }

    public readonly SolverSettings ToSettings(Communicator? communicator)
    {
        int agents = Arguments.Count(Agents, "settings.agents"),
            seed = Arguments.InRange(Seed, int.MinValue, int.MaxValue, "settings.seed");
        return new SolverSettings
        {
            Method = Arguments.Choice(
                Method, "settings.method", BfgsAdmm.Method.Auto, BfgsAdmm.Method.Paper, BfgsAdmm.Method.FirstOrder,
                BfgsAdmm.Method.PgExtra, BfgsAdmm.Method.P2d2),
            Tolerance = Tolerance,
            MaxRounds = Arguments.InRange(MaxRounds, 0, int.MaxValue, "settings.max_rounds"),
            Threads = Threads == 0 ? null : Arguments.Count(Threads, "settings.threads"),
            Agents = agents == 0 ? null : agents,
            Partition = Arguments.Choice(
                Partition, "settings.partition", BfgsAdmm.Partition.Shuffle, BfgsAdmm.Partition.Contiguous),
            Seed = seed,
            Graph = ToGraph(agents, seed),
            NeighboursOnly = Arguments.Flag(NeighboursOnly, "settings.neighbours_only"),
            Communicator = communicator,
            Latency = UnlessZero(Latency),
            Bandwidth = UnlessZero(Bandwidth),
            ShowsPoints = false,
            Checkpoint = ToCheckpoint(),
            Curvature = Arguments.Choice(
                Curvature, "settings.curvature", CurvatureKind.Auto, CurvatureKind.Dense, CurvatureKind.Limited),
            MemoryBudget = MemoryBudget,
            Blas = Arguments.Choice(Blas, "settings.blas", BlasMode.Auto, BlasMode.Off, BlasMode.On),
            Mu1 = UnlessZero(Mu1),
            Mu2 = UnlessZero(Mu2),
            Epsilon = UnlessZero(Epsilon),
            B0Inverse = UnlessZero(B0Inverse),
            CurvatureCap = UnlessZero(CurvatureCap),
            Leader = Leader == Unset ? null : Arguments.Count(Leader, "settings.leader"),
            StepSize = UnlessZero(StepSize),
        };
    }

    private static double? UnlessZero(double value) => value == 0 ? null : value;

    private readonly Graph? ToGraph(int agents, int seed)
    {
        var kind = (GraphKind)Arguments.InRange(Graph, 0, (int)GraphKind.Edges, "settings.graph");
        Arguments.RefuseUnused(kind != GraphKind.Bernoulli && EdgeProbability != 0, "settings.edge_probability",
            "BFGS_ADMM_GRAPH_BERNOULLI");
        Arguments.RefuseUnused(
            kind != GraphKind.Edges && (Edges is not null || EdgeCount != 0), "settings.edges and edge_count",
            "BFGS_ADMM_GRAPH_EDGES");
        return kind switch
        {
            GraphKind.None => null,
            _ when agents == 0 => throw new BadInputException("A graph needs settings.agents."),
            GraphKind.Ring => BfgsAdmm.Graph.Ring(agents),
            GraphKind.Star => BfgsAdmm.Graph.Star(agents),
            GraphKind.Grid => BfgsAdmm.Graph.Grid(agents),
            GraphKind.Complete => BfgsAdmm.Graph.Complete(agents),
            GraphKind.Bernoulli => BfgsAdmm.Graph.Bernoulli(agents, EdgeProbability, seed),
            _ => BfgsAdmm.Graph.FromEdges(agents, EdgePairs()),
        };
    }

    private readonly IEnumerable<(int, int)> EdgePairs() =>
        Arguments.View(Edges, 2L * Arguments.Count(EdgeCount, "settings.edge_count"), "settings.edges").ToArray()
            .Chunk(2).Select(pair => (pair[0], pair[1]));

    private readonly CheckpointFile? ToCheckpoint()
    {
        bool resume = Arguments.Flag(Resume, "settings.resume");
        if (Marshal.PtrToStringUTF8((nint)Checkpoint) is not string path)
        {
            Arguments.RefuseUnused(
                resume || CheckpointSeconds != Unset, "settings.resume and checkpoint_seconds", "settings.checkpoint");
            return null;
        }

        TimeSpan? interval = null;
        if (CheckpointSeconds != Unset)
        {
            BadInputException.ThrowIfNegative(CheckpointSeconds, "settings.checkpoint_seconds");
            interval = TimeSpan.FromSeconds(Math.Min(CheckpointSeconds, int.MaxValue));
        }

        return path.Length > 0
            ? new CheckpointFile(path, resume, interval)
            : throw new BadInputException("settings.checkpoint is empty; null means no checkpoints.");
    }
}
