using BfgsAdmm.Curvature;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using static System.FormattableString;

namespace BfgsAdmm.Solving;

/// <summary>Turns a problem into this process's agents.</summary>
internal static class AgentSetup
{
    /// <summary>The first agent of a rank when agents are shared out evenly.</summary>
    public static int FirstAgent(int agents, int rank, int ranks) => (int)((long)agents * rank / ranks);

    /// <summary>The number of agents that rows are split over, in all processes together.</summary>
    public static int TotalAgents(SolverSettings settings, Communicator communicator)
    {
        int agents = settings.Agents ?? settings.Graph?.Agents ?? communicator.Size;
        return agents >= communicator.Size
            ? agents
            : throw new BadInputException(
                $"{communicator.Size} processes need at least as many agents, but there are {agents}.");
    }

    /// <summary>How many agents this process hosts.</summary>
    public static int LocalAgents(Problem problem, SolverSettings settings)
    {
        if (!problem.IsSplit)
        {
            return problem.Shards.Count + problem.Losses.Count;
        }

        Communicator communicator = settings.Communicator ?? Communicator.Alone;
        int agents = TotalAgents(settings, communicator);
        return FirstAgent(agents, communicator.Rank + 1, communicator.Size)
            - FirstAgent(agents, communicator.Rank, communicator.Size);
    }

    public static AgentNetwork Network(
        Arena arena, WorkerTeam team, Problem problem, SolverSettings settings, RoutedCommunicator communicator,
        int[] firstAgents)
    {
        // With many features, a vector for each agent costs more than its rows do.
        bool pools = settings is { Method: Method.Auto, Graph: null }
            && problem is { IsSplit: true, Features: > CostModel.MostOwnOrder };
        var cost = NetworkCost.Planned(
            communicator, firstAgents[^1], settings.Graph, settings.Latency, settings.Bandwidth);
        var network = new AgentNetwork(arena, team, communicator, settings.Graph, firstAgents, cost, pools);
        if (settings.Agents is int agents && agents != network.Total)
        {
            throw new BadInputException(
                $"{agents} agents were asked for, but there are {network.Total} shards or losses, one for each agent.");
        }

        return settings.Leader < 0 || settings.Leader >= network.Total
            ? throw new BadInputException(
                $"The leader must be an agent from 0 to {network.Total - 1}, but is {settings.Leader}.")
            : network;
    }

    /// <summary>
    /// What any solve needs besides the rows: labels, weights and two points' records for each row, and for each
    /// coordinate those points, their gradients, the columns' profile and the result.
    /// </summary>
    public static double LeastBytes(double rows, double features, int outputs = 1) =>
        sizeof(double) * ((rows * (2 + (2 * outputs))) + (7 * features * outputs));

    public static AgentLoss[] Losses(
        Arena arena, DenseAlgebra algebra, IAgents agents, Problem problem, SolverSettings settings,
        LabelSummary? labels, UserUnits units, Owners? owners)
    {
        if (labels is null)
        {
            return [.. problem.Losses.Select(local => new CustomLoss(arena, local, problem.Dimension))];
        }

        var coding = new RowCoding(
            problem.HasIntercept, agents.Total / labels.TotalWeight, labels.PositiveLabel, units.ScalingOf(arena),
            units.Centring.Label, labels.Loss.Labels);
        double rows = problem.Shards.Sum(shard => (double)shard.Count);
        void RequireRoom(double copied) => MemoryRoom.Require(
            copied + LeastBytes(rows, owners?.Touched.Length ?? problem.Features, labels.Outputs),
            Invariant($"A fit of {rows:N0} rows and {problem.Features:N0} features"));
        PlacedRows[] placed =
            PlacedRows.Of(arena, agents.Team, problem.Shards, coding, settings.MemoryBudget, RequireRoom);
        using var staging = new Arena();
        Pooled<int>[]? picked = problem.IsSplit && agents.Count > 1 ? Split(staging, problem, settings, agents) : null;
        var losses = new AgentLoss[agents.Count];
        agents.Team.For(losses.Length, agent =>
        {
            var shard = new Shard(
                arena, agents.Team, placed[problem.IsSplit ? 0 : agent], picked?[agent], coding,
                owners is null ? default : owners.Touched);
            losses[agent] = labels.Outputs > 1
                ? new MultinomialLoss(agents.Team, labels.Outputs, shard, algebra)
                : new RowsLoss(agents.Team, labels.Loss, shard, algebra);
        });
        return losses;
    }

    /// <summary>Each agent's rows, in increasing order.</summary>
    private static Pooled<int>[] Split(Arena arena, Problem problem, SolverSettings settings, IAgents agents)
    {
        using var dealt = new Arena();
        ReadOnlySpan<int> owners = problem.RowOwners ?? Deal(dealt, problem.Shards[0].Count, settings, agents).Span;
        int[] counts = new int[agents.Count];
        foreach (int owner in owners)
        {
            counts[owner]++;
        }

        Pooled<int>[] picked = Array.ConvertAll(counts, count => arena.New<int>(count));
        for (int row = owners.Length - 1; row >= 0; row--)
        {
            picked[owners[row]].Span[--counts[owners[row]]] = row;
        }

        return picked;
    }

    private static Pooled<int> Deal(Arena arena, int rows, SolverSettings settings, IAgents agents)
    {
        const int RowsPerPart = 1 << 14;
        Pooled<int> owners = arena.New<int>(rows);
        agents.Team.For((rows / RowsPerPart) + 1, part =>
        {
            var dealer = new RowDealer(settings.Partition, agents.Count, settings.Seed, rows);
            Span<int> all = owners.Span;
            for (int row = part * RowsPerPart; row < Math.Min(rows, (part + 1L) * RowsPerPart); row++)
            {
                all[row] = dealer.AgentOf(row);
            }
        });
        return owners;
    }
}
