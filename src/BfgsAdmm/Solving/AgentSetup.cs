using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using static System.FormattableString;

namespace BfgsAdmm.Solving;

/// <summary>Turns a problem into this process's agents, agreeing with the other processes on labels and weights.</summary>
internal static class AgentSetup
{
    /// <summary>The first agent of a rank when agents are shared out evenly.</summary>
    public static int FirstAgent(int agents, int rank, int ranks) => (int)((long)agents * rank / ranks);

    /// <summary>The number of agents that rows are split over, in all processes together.</summary>
    public static int TotalAgents(SolverSettings settings, Communicator communicator)
    {
        int agents = settings.Agents ?? settings.Graph?.Agents ?? communicator.Size;
        return agents >= communicator.Size ? agents : throw new BadInputException($"{communicator.Size} processes need at least as many agents, but there are {agents}.");
    }

    public static int LocalAgents(Problem problem, SolverSettings settings, Communicator communicator)
    {
        if (!problem.IsSplit)
        {
            return problem.Shards.Count + problem.Losses.Count;
        }

        int agents = TotalAgents(settings, communicator);
        return FirstAgent(agents, communicator.Rank + 1, communicator.Size) - FirstAgent(agents, communicator.Rank, communicator.Size);
    }

    /// <summary>A shift changes the iterates of the methods with fixed parameters, so they get one only where they could not converge without.</summary>
    public static Offsets FindOffsets(Problem problem, SolverSettings settings, Communicator communicator) => problem.HasIntercept
        ? OffsetSearch.Find(problem.Shards, problem.Loss!.Labels == LabelKind.Numbers, settings.Method == Method.Auto ? 1e-2 : 1e-4, communicator)
        : Offsets.None;

    /// <summary>Builds the agents' losses, and finds the mean loss below which every row is on its own class's side.</summary>
    public static AgentLoss[] Losses(
        Arena arena, DenseAlgebra algebra, Network.AgentNetwork network, Problem problem, SolverSettings settings, Offsets offsets, out double separatingLoss)
    {
        separatingLoss = double.NegativeInfinity;
        if (problem.Loss is not Loss loss)
        {
            return [.. problem.Losses.Select(local => new CustomLoss(arena, local, problem.Dimension))];
        }

        (double totalWeight, double leastWeight) = Weights(problem.Shards, network.Communicator);
        var coding = new RowCoding(problem.HasIntercept, network.Total / totalWeight, PositiveLabel(problem.Shards, loss, network.Communicator), offsets);
        if (loss == Loss.Logistic)
        {
            separatingLoss = 0.99 * Math.Log(2) * leastWeight / totalWeight;
        }

        int[][]? picked = problem.IsSplit && network.Count > 1 ? Split(problem, settings, network.Count, network.Team) : null;
        var losses = new AgentLoss[network.Count];
        network.Team.For(losses.Length, agent =>
        {
            var shard = new Shard(arena, network.Team, problem.Shards[problem.IsSplit ? 0 : agent], picked?[agent], coding);
            losses[agent] = new RowsLoss(arena, network.Team, loss, shard, algebra);
        });
        return losses;
    }

    private static int[][] Split(Problem problem, SolverSettings settings, int agents, WorkerTeam team)
    {
        const int RowsPerPart = 1 << 14;
        int rows = problem.Shards[0].Count;
        int[] owners = problem.RowOwners ?? new int[rows], counts = new int[agents];
        team.For(problem.RowOwners is null ? (rows / RowsPerPart) + 1 : 0, part =>
        {
            var dealer = new RowDealer(settings.Partition, agents, settings.Seed, rows);
            for (int row = part * RowsPerPart; row < Math.Min(rows, (part + 1L) * RowsPerPart); row++)
            {
                owners[row] = dealer.AgentOf(row);
            }
        });
        foreach (int owner in owners)
        {
            counts[owner]++;
        }

        int[][] picked = Array.ConvertAll(counts, count => new int[count]);
        for (int row = rows - 1; row >= 0; row--)
        {
            picked[owners[row]][--counts[owners[row]]] = row;
        }

        return picked;
    }

    private static (double Total, double LeastPositive) Weights(IReadOnlyList<Rows> shards, Communicator communicator)
    {
        double total = 0, least = double.PositiveInfinity;
        foreach (Rows shard in shards)
        {
            if (shard.Weights.IsEmpty && shard.Count > 0)
            {
                (total, least) = (total + shard.Count, Math.Min(least, 1));
            }

            foreach (double weight in shard.Weights.Span)
            {
                (total, least) = (total + weight, weight > 0 ? Math.Min(least, weight) : least);
            }
        }

        Span<double> sum = [total], negatedLeast = [-least];
        communicator.Sum(sum);
        communicator.Max(negatedLeast);
        return sum[0] > 0 && double.IsFinite(sum[0])
            ? (sum[0], -negatedLeast[0])
            : throw new BadInputException(Invariant($"There is nothing to fit: the rows' weights add up to {sum[0]}."));
    }

    private static double? PositiveLabel(IReadOnlyList<Rows> shards, Loss loss, Communicator communicator)
    {
        if (loss.Labels == LabelKind.Numbers)
        {
            return null;
        }

        Span<double> extremes = [double.NegativeInfinity, double.NegativeInfinity];
        foreach (Rows shard in shards.Where(shard => shard.Count > 0))
        {
            extremes[0] = Math.Max(extremes[0], -TensorPrimitives.Min(shard.Labels.Span));
            extremes[1] = Math.Max(extremes[1], TensorPrimitives.Max(shard.Labels.Span));
        }

        communicator.Max(extremes);
        (double low, double high) = (-extremes[0], extremes[1]);
        if (loss.Labels == LabelKind.Counts)
        {
            RequireLabels(shards, label => label >= 0, $"the {loss} loss needs labels of 0 or more");
            return high > 0 ? null : throw new BadInputException($"The {loss} loss needs a label above 0, but all are 0.");
        }

        if (low == high)
        {
            throw new BadInputException(Invariant($"The {loss} loss needs two classes, but every label is {high}."));
        }

        // The vectorised search settles the usual case; the slow one tells −0 from a third class, and names the row.
        if (shards.Any(shard => MemoryMarshal.Cast<double, long>(shard.Labels.Span).ContainsAnyExcept(BitConverter.DoubleToInt64Bits(low), BitConverter.DoubleToInt64Bits(high))))
        {
            RequireLabels(shards, label => label == low || label == high, Invariant($"the {loss} loss needs two classes, and {low} and {high} occur too"));
        }

        return high;
    }

    private static void RequireLabels(IReadOnlyList<Rows> shards, Func<double, bool> isAllowed, string rule)
    {
        for (int shard = 0; shard < shards.Count; shard++)
        {
            ReadOnlySpan<double> labels = shards[shard].Labels.Span;
            for (int row = 0; row < labels.Length; row++)
            {
                if (!isAllowed(labels[row]))
                {
                    throw new BadInputException(Invariant($"Row {row}{(shards.Count > 1 ? $" of shard {shard}" : "")} has label {labels[row]}, but {rule}."));
                }
            }
        }
    }
}
