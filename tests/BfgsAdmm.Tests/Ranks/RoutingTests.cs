using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Solving;
using BfgsAdmm.Tests.Sweep;

namespace BfgsAdmm.Tests.Ranks;

/// <summary>The ways in which ranks make a sum. Whole numbers add up exactly in any order.</summary>
public sealed class RoutingTests
{
    [SeededProperty]
    public void EveryRouteGivesTheSumsAndTheMaxima(Random random)
    {
        (int ranks, int length) = (random.Next(2, 8), (int)random.PowerOfTen(0, 4.2));
        int sums = random.Next(3) == 0 ? random.Next(length + 1) : length;
        bool alongTree = random.Next(3) == 0;
        var settings = new SolverSettings
        {
            Latency = random.PowerOfTen(-7, -1),
            Graph = alongTree ? Graph.Bernoulli(ranks, 0.5, random.Next()) : null,
            NeighboursOnly = alongTree,
        };
        double[][] parts = Parts(random, ranks, length, density: random.NextDouble());

        double[][] results = ThreadRanks.Run(ranks, rank =>
        {
            double[] own = [.. parts[rank.Rank]];
            RollCall.Route(settings with { Communicator = rank }, localAgents: 1)
                .SumAndMax(own.AsSpan(0, sums), own.AsSpan(sums));
            return own;
        });

        double[] expected =
            [.. Enumerable.Range(0, length).Select(i => i < sums ? parts.Sum(p => p[i]) : parts.Max(p => p[i]))];
        Assert.All(results, result => Assert.Equal(expected, result));
    }

    [Fact]
    public void ALongSumGoesByPieces()
    {
        double[][] parts = Parts(new Random(1), ranks: 3, length: 300_000, density: 1);
        double[] expected = [.. parts[0].Select((first, i) => first + parts[1][i] + parts[2][i])];

        long[] delays = ThreadRanks.Run(3, rank =>
        {
            RollCall.Route(new SolverSettings { Communicator = rank }, [0, 1, 2, 3]).Sum(parts[rank.Rank]);
            return rank.Delays;
        });

        Assert.All(parts, sums => Assert.True(expected.SequenceEqual(sums)));
        Assert.Equal(3 * 2, delays.Max());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(900)]
    public unsafe void ATriangleIsSummedWhateverItsOrder(int order) => Assert.All(
        ThreadRanks.Run(2, rank =>
        {
            using var rig = new Rig();
            var square = new SquareView(rig.Arena.New<double>(SquareView.SizeOf(order)).Pointer, order);
            (int Row, int Column)[] places =
                [.. from row in Enumerable.Range(0, order) from j in Enumerable.Range(0, row + 1) select (row, j)];
            Array.ForEach(places, at => square[at.Row, at.Column] = (at.Row * order) + at.Column + rank.Rank);
            rig.Network(rank, graph: null, localAgents: 1).Sum(square);
            return places.Count(at => square[at.Row, at.Column] != (2 * ((at.Row * order) + at.Column)) + 1);
        }),
        wrong => Assert.Equal(0, wrong));

    [Fact]
    public void TheRouteFollowsTheNetwork()
    {
        NetworkCost far = new(0.02, 1e8, Ranks: 8), many = new(2e-6, 1e10, Ranks: 1024);

        Assert.Equal(
            [SumRoute.Direct, SumRoute.Sliced, SumRoute.Butterfly],
            new[] { far.RouteFor(100), far.RouteFor(1e6), many.RouteFor(100) });
        Assert.InRange(far.Sum(100), 0.02, 0.021);
    }

    [SeededProperty]
    public void AFloodKeepsToTheEdgesAndTakesTheDiameter(Random random)
    {
        int ranks = random.Next(2, 9);
        Graph graph = random.Next(2) == 0 ? Graph.Ring(ranks) : Graph.Bernoulli(ranks, 0.4, random.Next());
        double[][] parts = Parts(random, ranks, length: 3, density: 1);

        var ends = ThreadRanks.Run(ranks, rank =>
        {
            double[] own = [.. parts[rank.Rank]];
            new ProcessFlood(rank, graph).Sum(own);
            return (Sum: own, rank.SentTo, rank.Delays);
        });

        Assert.All(ends, end => Assert.Equal(Enumerable.Range(0, 3).Select(i => parts.Sum(p => p[i])), end.Sum));
        Assert.Equal(3 * ranks * (ranks - 1), ends.Sum(end => end.SentTo.Sum()));
        Assert.Equal(
            Enumerable.Range(0, ranks).Max(agent => GraphCentre.Distances(graph, agent).Max()),
            ends.Max(end => end.Delays));
        Assert.All(ends, (end, rank) => Assert.Equal(
            end.SentTo.Sum(), graph.Neighbours(rank).ToArray().Sum(other => end.SentTo[other])));
    }

    [Fact]
    public void ATreeSendsNoZeros()
    {
        var settings = new SolverSettings { Graph = Graph.Ring(4), NeighboursOnly = true };
        double[][] parts = Parts(new Random(1), 4, length: 64_000, density: 0.01);

        long[] sent = ThreadRanks.Run(4, rank =>
        {
            RollCall.Route(settings with { Communicator = rank }, localAgents: 1).Sum(parts[rank.Rank]);
            return rank.SentTo.Sum();
        });

        Assert.InRange(sent.Sum(), 6 * 1000, 6 * 3600);
    }

    [SeededProperty]
    public void PartsGoToOneOwnerAndBackToThoseWhoTouchThem(Random random)
    {
        (int ranks, int features) = (random.Next(2, 6), (int)random.PowerOfTen(1, 4.7));
        double[][] parts = Parts(random, ranks, features, density: random.NextDouble());
        int[][] touched = [.. parts.Select((part, rank) => Enumerable.Range(0, features)
            .Where(j => part[j] != 0 || j == OwnerElection.FirstOf(rank, ranks, features)).ToArray())];
        double[] totals = [.. Enumerable.Range(0, features).Select(j => parts.Sum(part => part[j]))];

        var ends = ThreadRanks.Run(ranks, rank =>
        {
            using var rig = new Rig();
            Pooled<int> own = rig.Arena.New<int>();
            own.CopyFrom(touched[rank.Rank]);
            var owners = new Owners(rig.Arena, rig.Network(rank, graph: null, localAgents: 1), own, features);
            double[] values = [.. touched[rank.Rank].Select(j => parts[rank.Rank][j])];
            double[] sums = new double[owners.Owned.Length], whole = new double[features];
            long before = rank.SentTo.Sum();
            owners.Collect(values, sums);
            owners.Distribute(sums, values);
            long sent = rank.SentTo.Sum() - before;
            owners.Gather(sums, whole);
            return (Owned: owners.Owned.ToArray(), Values: values, Whole: whole, Sent: sent);
        });

        int[] held = [.. touched.SelectMany(each => each).Distinct().Order()];
        Assert.Equal(held, ends.SelectMany(end => end.Owned).Order());
        Assert.Equal(2L * (touched.Sum(each => each.Length) - held.Length), ends.Sum(end => end.Sent));
        Assert.All(ends, (end, rank) =>
        {
            Assert.Empty(end.Owned.Except(touched[rank]));
            Assert.True(touched[rank].Select(j => totals[j]).SequenceEqual(end.Values));
            Assert.True(totals.SequenceEqual(end.Whole));
        });
    }

    [SeededProperty]
    public void NumbersAreFoundInASortedList(Random random)
    {
        int[] Draw() => random.PowerOfTen(-3, 0) is double share
            ? [.. Enumerable.Range(0, 3000).Where(_ => random.NextDouble() < share)]
            : [];
        (int[] list, int[] wanted) = (Draw(), Draw());
        int[] places = [.. wanted];

        Sorted.Find(list, places, places);

        Assert.Equal(wanted.Select(number => Math.Max(Array.BinarySearch(list, number), -1)), places);
    }

    private static double[][] Parts(Random random, int ranks, int length, double density) =>
    [
        .. Enumerable.Range(0, ranks).Select(_ => Enumerable.Range(0, length)
            .Select(_ => random.NextDouble() < density ? random.Next(1, 99) * (random.Next(2) - 0.5) * 2 : 0)
            .ToArray()),
    ];
}
