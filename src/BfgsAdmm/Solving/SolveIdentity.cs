using System.Globalization;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>
/// Describes the problem and the settings that a checkpoint belongs to. The tolerance, the round limit and the threads
/// are left out, so that they may change. The spellings and the hash are part of the checkpoint format.
/// </summary>
internal static class SolveIdentity
{
    /// <summary>What is solved, and by what method.</summary>
    public static Trait[] OfProblem(Problem problem, SolverSettings settings, Communicator communicator) =>
    [
        .. OfModel(problem),
        new("data", Hashes.Text(Hashes.OfRows(problem.Shards, communicator))),
        .. OfMethod(settings),
    ];

    /// <summary>How the work is shared out. The ranks come first.</summary>
    public static Trait[] OfLayout(Problem problem, SolverSettings settings, AgentNetwork network) =>
    [
        new("ranks", Text(network.Communicator.Size)),
        new("agents", Text(network.Total)),
        new("partition",
            problem.IsSplit && network.Total > 1
                ? (settings.Partition == Partition.Shuffle ? $"shuffle with seed {Text(settings.Seed)}" : "contiguous")
                : "none"),
        new("graph", GraphHash(settings.Graph)),
    ];

    /// <summary>What decides between which processes messages go.</summary>
    public static Trait[] OfRoutes(SolverSettings settings) =>
    [
        new("neighbours-only", settings.NeighboursOnly ? "yes" : "no"),
        new("graph", GraphHash(settings.Graph)),
        new("the latency", Text(settings.Latency)),
        new("the bandwidth", Text(settings.Bandwidth)),
    ];

    /// <summary>What all processes of one solve must have in common.</summary>
    public static Trait[] SharedByRanks(Problem problem, SolverSettings settings, DenseAlgebra algebra) =>
    [
        new("the version", typeof(Solver).Assembly.GetName().Version!.ToString(3)),
        new("the vector width",
            $"{64 * Simd.Width} bits on "
            + $"{RuntimeInformation.ProcessArchitecture}{(Fma.IsSupported ? " with FMA" : "")}"),
        .. OfModel(problem),
        new("graph", GraphHash(settings.Graph)),
        new("agents", Text(settings.Agents)),
        new("partition", $"{settings.Partition} with seed {Text(settings.Seed)}"),
        new("the tolerance", Text(settings.Tolerance)),
        new("the round limit", Text(settings.MaxRounds)),
        new("checkpoints", settings.Checkpoint is null ? "none" : "a store"),
        new("the BLAS mode", settings.Blas.ToString()),
        new("BLAS",
            Enum.GetValues<DenseOperation>().Select(operation => algebra.LibraryFor(operation, problem.Dimension))
                .FirstOrDefault(library => library is not null)?.ToString()
            ?? "none"),
        .. OfMethod(settings),
    ];

    public static Trait[] Of(IRegularizer? regularizer) => (regularizer ?? new Penalty()) is Penalty penalty
        ? [
            new("l1", Text(penalty.L1)),
            new("l2", Text(penalty.L2)),
            new("across-classes", penalty.AcrossClasses ? "yes" : "default"),
            new("group-lasso", Text(penalty.GroupLasso)),
            new("the hash of the l1 weights, groups and bounds", Hashes.Text(Hashes.Mix(
                Hashes.Mix(Hashes.Mix(Hashes.Mix(0, penalty.L1Weights.Span), penalty.Groups.Span), penalty.Lower.Span),
                penalty.Upper.Span))),
        ]
        : [new("regulariser", "custom")];

    private static Trait[] OfModel(Problem problem) =>
    [
        new("features", Text(problem.Features)),
        new("intercept", problem.HasIntercept ? "yes" : "no"),

        // Stored checkpoints have Huber's parameter under a name of its own.
        new("loss", problem.Loss is not Loss loss ? "custom" : loss.Delta is null ? loss.Title : loss.Name),
        new("huber-delta", Text(problem.Loss?.Delta)),
        new("standardize", problem.Standardizes ? "yes" : "no"),
    ];

    private static Trait[] OfMethod(SolverSettings settings) =>
    [
        new("method", Names.Of(settings.Method)),
        new("neighbours-only", settings.NeighboursOnly ? "yes" : "default"),
        new("mu1", Text(settings.Mu1)),
        new("mu2", Text(settings.Mu2)),
        new("epsilon", Text(settings.Epsilon)),
        new("b0-inverse", Text(settings.B0Inverse)),
        new("leader", Text(settings.Leader ?? 0)),
        new("curvature-cap", Text(settings.CurvatureCap)),
        new("step-size", Text(settings.StepSize)),
        new("curvature", settings.Curvature switch
        {
            CurvatureKind.Dense => "dense",
            CurvatureKind.Limited => "limited",
            _ => $"auto within {Text(settings.MemoryBudget)} bytes",
        }),
    ];

    private static string Text(double? value) => value?.ToString("R", CultureInfo.InvariantCulture) ?? "default";

    private static string GraphHash(Graph? graph) =>
        graph is null
            ? "none"
            : Hashes.Text(Enumerable.Range(0, graph.Agents)
                .Aggregate(0UL, (hash, agent) => Hashes.Mix(hash, graph.Neighbours(agent))));
}
