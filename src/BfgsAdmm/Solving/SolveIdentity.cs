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
    public static Trait[] Of(Problem problem, SolverSettings settings, AgentNetwork network) =>
    [
        new("ranks", Text(network.Communicator.Size)),
        new("agents", Text(network.Total)),
        new("features", Text(problem.Features)),
        new("intercept", problem.HasIntercept ? "yes" : "no"),
        new("loss", problem.Loss?.Name ?? "custom"),
        new("huber-delta", Text(problem.Loss?.Delta)),
        new("partition", problem.IsSplit && network.Total > 1 ? (settings.Partition == Partition.Shuffle ? $"shuffle with seed {Text(settings.Seed)}" : "contiguous") : "none"),
        new("data", DataHash(problem, network.Communicator)),
        .. OfMethod(settings),
    ];

    /// <summary>What all processes of one solve must have in common.</summary>
    public static Trait[] SharedByRanks(Problem problem, SolverSettings settings, DenseAlgebra algebra) =>
    [
        new("the version", typeof(Solver).Assembly.GetName().Version!.ToString(3)),
        new("the vector width", $"{64 * Simd.Width} bits on {RuntimeInformation.ProcessArchitecture}{(Fma.IsSupported ? " with FMA" : "")}"),
        new("features", Text(problem.Features)),
        new("intercept", problem.HasIntercept ? "yes" : "no"),
        new("loss", problem.Loss?.Name ?? "custom"),
        new("huber-delta", Text(problem.Loss?.Delta)),
        new("agents", Text(settings.Agents)),
        new("partition", $"{settings.Partition} with seed {Text(settings.Seed)}"),
        new("the tolerance", Text(settings.Tolerance)),
        new("the round limit", Text(settings.MaxRounds)),
        new("checkpoints", settings.Checkpoint is null ? "none" : "a store"),
        new("the BLAS mode", settings.Blas.ToString()),
        new("BLAS", Enum.GetValues<DenseOperation>().Select(operation => algebra.LibraryFor(operation, problem.Dimension)).FirstOrDefault(library => library is not null)?.ToString() ?? "none"),
        .. OfMethod(settings),
    ];

    public static Trait[] Of(IRegularizer regularizer) => regularizer is Penalty penalty
        ? [
            new("l1", Text(penalty.L1)),
            new("l2", Text(penalty.L2)),
            new("group-lasso", Text(penalty.GroupLasso)),
            new("the hash of the l1 weights, groups and bounds", Text(Mix(Mix(Mix(Mix(0, penalty.L1Weights.Span), penalty.Groups.Span), penalty.Lower.Span), penalty.Upper.Span))),
        ]
        : [new("regulariser", "custom")];

    private static Trait[] OfMethod(SolverSettings settings) =>
    [
        new("graph", GraphHash(settings.Graph)),
        new("method", Names.Of(settings.Method)),
        new("mu1", Text(settings.Mu1)),
        new("mu2", Text(settings.Mu2)),
        new("epsilon", Text(settings.Epsilon)),
        new("b0-inverse", Text(settings.B0Inverse)),
        new("leader", Text(settings.Leader ?? 0)),
        new("curvature-cap", Text(settings.CurvatureCap)),
        new("step-size", Text(settings.StepSize)),
        new("curvature", settings.Curvature switch { CurvatureKind.Dense => "dense", CurvatureKind.Limited => "limited", _ => $"auto within {Text(settings.MemoryBudget)} bytes" }),
    ];

    private static string Text(double? value) => value?.ToString("R", CultureInfo.InvariantCulture) ?? "default";

    private static string Text(ulong hash) => hash.ToString("x16", CultureInfo.InvariantCulture);

    private static string DataHash(Problem problem, Communicator communicator)
    {
        ulong hash = 0;
        foreach (Rows rows in problem.Shards)
        {
            hash = Mix(Mix(Mix(hash, rows.Labels.Span), rows.Weights.Span), rows.Values.Span);
            hash = Mix(Mix(Mix(hash, rows.RowStarts.Span), rows.Columns.Span), [rows.IsColumnMajor ? 1 : 0]);
        }

        // 52 bits pass through a sum of doubles unharmed.
        return Text(Mix(0, communicator.Gather(hash >> 12)));
    }

    private static string GraphHash(Graph? graph) =>
        graph is null ? "none" : Text(Enumerable.Range(0, graph.Agents).Aggregate(0UL, (hash, agent) => Mix(hash, graph.Neighbours(agent))));

    private static ulong Mix(ulong hash, ReadOnlySpan<double> values)
    {
        foreach (ulong bits in MemoryMarshal.Cast<double, ulong>(values))
        {
            hash = new SplitMix(hash ^ bits).Next();
        }

        return new SplitMix(hash + (ulong)values.Length).Next();
    }

    private static ulong Mix(ulong hash, ReadOnlySpan<int> values)
    {
        foreach (int value in values)
        {
            hash = new SplitMix(hash ^ (uint)value).Next();
        }

        return new SplitMix(hash + (ulong)values.Length).Next();
    }
}
