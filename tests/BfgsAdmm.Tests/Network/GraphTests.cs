using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed class GraphTests
{
    [SeededProperty]
    public void NeighbourListsMeetTheIncidenceLaplacianAndDegreeIdentities(Topology topology)
    {
        Graph graph = topology.ToGraph();
        Mat degrees = Mat.Build.DenseDiagonal(graph.Agents, graph.Agents, i => graph.Neighbours(i).Length);
        Mat adjacency = Mat.Build.Dense(graph.Agents, graph.Agents, (i, j) => graph.Neighbours(i).Count(j));
        (Mat sources, Mat destinations) = (topology.Sources, topology.Destinations);
        Close.Equal(topology.SignedLaplacian, degrees - adjacency, 0, "E_sᵀE_s = L_s");
        Close.Equal(topology.UnsignedLaplacian, degrees + adjacency, 0, "E_uᵀE_u = L_u");
        Close.Equal((topology.SignedLaplacian + topology.UnsignedLaplacian) / 2, degrees, 0, "Δ = (L_s + L_u)/2");
        Close.Equal((sources.Transpose() * sources) + (destinations.Transpose() * destinations), degrees, 0,
            "Δ = A_sᵀA_s + A_dᵀA_d");
    }

    [SeededProperty]
    public void AnExchangeAppliesTheLaplacian(Topology topology, Random random)
    {
        using var rig = new Rig();
        AgentNetwork network = rig.Network(Communicator.Alone, topology.ToGraph(), topology.Agents);
        var vectors = new VectorBank(rig.Arena, topology.Agents, random.Next(1, 20));
        double[][] x = random.Table(topology.Agents, vectors.Length);
        for (int agent = 0; agent < x.Length; agent++)
        {
            x[agent].CopyTo(vectors[agent]);
        }

        network.Exchange(vectors);
        Mat expected = topology.SignedLaplacian * Mat.Build.DenseOfRowArrays(x);
        for (int agent = 0; agent < x.Length; agent++)
        {
            double[] sum = random.Values(vectors.Length);
            network.SumNeighbours(vectors, agent, sum);
            Close.Equal(
                expected.Row(agent), (network.Degree(agent) * Vec.Build.Dense(x[agent])) - Vec.Build.Dense(sum), 1e-13,
                $"Row {agent} of L_s·x");
        }

        Assert.Equal(2L * topology.Edges.Length * vectors.Length * sizeof(double), network.Traffic.Bytes);
    }

    [SeededProperty]
    public void TheSpectrumEqualsAnEigenSolvers(Topology topology) => AssertSpectrum(topology);

    [Fact]
    public void TheSpectrumOfEachBuiltInGraphEqualsAnEigenSolvers()
    {
        foreach (int agents in new[] { 2, 3, 4, 5, 9, 16, 31, 64 })
        {
            Assert.All([Graph.Ring(agents), Graph.Star(agents), Graph.Grid(agents), Graph.Complete(agents)],
                graph => AssertSpectrum(Topology.Of(graph)));
        }
    }

    [Fact]
    public void BuiltInGraphsLinkTheAgentsThatTheyShould()
    {
        for (int agents = 1; agents <= 30; agents++)
        {
            int width = Enumerable.Range(1, agents).First(side => side * side >= agents);
            AssertLinks(Graph.Ring(agents), agents, (i, j) => Math.Abs(i - j) == 1 || Math.Abs(i - j) == agents - 1);
            AssertLinks(Graph.Star(agents), agents, (i, j) => i == 0 || j == 0);
            AssertLinks(Graph.Grid(agents), agents,
                (i, j) => Math.Abs((i / width) - (j / width)) + Math.Abs((i % width) - (j % width)) == 1);
            AssertLinks(Graph.Complete(agents), agents, (_, _) => true);
            AssertLinks(Graph.Bernoulli(agents, 1, seed: 0), agents, (_, _) => true);
        }
    }

    [Fact]
    public void AnEdgeGivenTwiceCountsOnce() =>
        AssertLinks(Graph.FromEdges(3, [(2, 1), (0, 1), (1, 0), (0, 1)]), 3, (i, j) => Math.Abs(i - j) == 1);

    [SeededProperty(MaxTest = 30)]
    public void ABernoulliGraphIsConnectedAndFollowsItsSeed(Random random)
    {
        (int agents, int seed) = (random.Next(15, 30), random.Next());
        Topology Draw(int from) => Topology.Of(Graph.Bernoulli(agents, 0.15, from));
        Assert.True(Draw(seed).SignedLaplacian.Eigenvalues()[1] > 1e-6);
        Assert.Equal(Draw(seed).Edges, Draw(seed).Edges);
        Assert.NotEqual(Draw(seed).Edges, Draw(seed + 1).Edges);
    }

    [Fact]
    public void ABernoulliGraphHasItsShareOfEdges() =>
        Assert.InRange(Topology.Of(Graph.Bernoulli(200, 0.2, seed: 1)).Edges.Length / (200 * 199 / 2.0), 0.19, 0.21);

    private static void AssertSpectrum(Topology topology)
    {
        Close.Equal(topology.SignedLaplacian.Eigenvalues()[1], GraphSpectrum.Connectivity(topology.ToGraph()), 1e-8,
            $"λ₂ of {topology}");
        Close.Equal(topology.UnsignedLaplacian.Eigenvalues()[^1], GraphSpectrum.UnsignedRadius(topology.ToGraph()),
            1e-8, $"λ_max of {topology}");
    }

    private static void AssertLinks(Graph graph, int agents, Func<int, int, bool> linked)
    {
        Assert.Equal(agents, graph.Agents);
        for (int i = 0; i < agents; i++)
        {
            Assert.Equal(Enumerable.Range(0, agents).Where(j => j != i && linked(i, j)), graph.Neighbours(i).ToArray());
        }
    }
}
