using BfgsAdmm.Network;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>
/// What the processes tell each other before a solve, in one reduction. Its length depends on their number alone, so
/// processes that disagree can still say how.
/// </summary>
internal sealed class RollCall
{
    private readonly double[] sums, maxima;
    private readonly int ranks;

    /// <exception cref="BadInputException">In every process, if their settings differ.</exception>
    public RollCall(Problem problem, SolverSettings settings)
    {
        int agents = AgentSetup.LocalAgents(problem, settings);
        RoutedCommunicator communicator = Route(settings, agents);
        (double[] labelSums, double[] extremes) = LabelSurvey.OwnPart(problem, communicator);
        (ranks, sums) = (communicator.Size, [.. new double[2 * communicator.Size], .. labelSums]);
        sums[communicator.Rank] = agents;
        sums[ranks + communicator.Rank] = problem.Shards.Sum(rows => (double)rows.Store.Entries);
        double penalty = ranks > 1 ? RankAgreement.Hash(SolveIdentity.Of(problem.Regularizer)) : 0;
        maxima = [penalty, -penalty, problem.Shards.Any(rows => rows.IsDense) ? 1 : 0, .. extremes];
        RankAgreement.Require(
            communicator,
            ranks == 1 ? []
                : [.. settings.CallersTraits, .. SolveIdentity.SharedByRanks(problem, settings, new(settings.Blas))],
            sums, maxima);
        FirstAgents = StartsOf(sums.AsSpan(0, ranks));
    }

    /// <summary>Each rank's first agent, and then the number of all.</summary>
    public int[] FirstAgents { get; }

    /// <summary>What each rank's rows hold.</summary>
    public double[] Entries => sums[ranks..(2 * ranks)];

    /// <summary>A difference is no fault yet, as the regulariser may be replaced before a solve.</summary>
    public bool AgreesOnRegularizer => maxima[0] == -maxima[1];

    public bool AllRowsAreSparse => maxima[2] == 0;

    /// <summary>
    /// The processes of some settings, with their routes. If they have none yet, they agree on them in one reduction.
    /// </summary>
    public static RoutedCommunicator Route(SolverSettings settings, int localAgents)
    {
        Communicator given = settings.Communicator ?? Communicator.Alone;
        if (given is RoutedCommunicator routed)
        {
            return routed;
        }

        double[] agents = new double[given.Size];
        agents[given.Rank] = localAgents;
        RankAgreement.Require(given, given.Size == 1 ? [] : SolveIdentity.OfRoutes(settings), maxima: agents);
        return Route(settings, StartsOf(agents));
    }

    /// <summary>The same without a message, given where the agents are. It has counted no reduction.</summary>
    public static RoutedCommunicator Route(SolverSettings settings, int[] firstAgents)
    {
        Communicator ranks = settings.Communicator ?? Communicator.Alone;
        if (settings.Graph is Graph graph && graph.Agents != firstAgents[^1])
        {
            throw new BadInputException($"The graph has {graph.Agents} agents, but the problem has {firstAgents[^1]}.");
        }

        return new RoutedCommunicator(
            ranks, NetworkCost.Between(ranks, settings.Latency, settings.Bandwidth),
            settings is { NeighboursOnly: true, Graph: Graph edges } ? new(edges, firstAgents, ranks.Rank) : null);
    }

    /// <summary>Null for a user's losses. Some kinds of label take one more reduction.</summary>
    public LabelSummary? Labels(Problem problem, Communicator communicator) =>
        problem.Loss is null ? null : LabelSurvey.Conclude(problem, sums[(2 * ranks)..], maxima[3..], communicator);

    private static int[] StartsOf(ReadOnlySpan<double> counts)
    {
        int next = 0;
        return [0, .. counts.ToArray().Select(count => next += (int)count)];
    }
}
