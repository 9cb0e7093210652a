using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>The two Laplacian eigenvalues that set how fast a graph mixes.</summary>
internal static class GraphSpectrum
{
    private const int MostSteps = 2000;

    /// <summary>λ₂ of the signed Laplacian.</summary>
    public static double Connectivity(Graph graph)
    {
        // Lifting the constant vector's eigenvalue from 0 to the top leaves λ₂ as the least.
        return Extremes(graph, adjacencySign: -1, lift: 2.0 * graph.LargestDegree).Least;
    }

    /// <summary>λ_max of the unsigned Laplacian.</summary>
    public static double UnsignedRadius(Graph graph) => Extremes(graph, adjacencySign: 1, lift: 0).Largest;

    // Of degrees + adjacencySign·adjacency + lift·11ᵀ/m.
    private static (double Least, double Largest) Extremes(Graph graph, double adjacencySign, double lift) =>
        Lanczos.Extremes(graph.Agents, MostSteps, (x, product) =>
        {
            Array.Fill(product, lift * x.Average());
            for (int i = 0; i < x.Length; i++)
            {
                foreach (int j in graph.Neighbours(i))
                {
                    product[i] += x[i] + (adjacencySign * x[j]);
                }
            }
        });
}
