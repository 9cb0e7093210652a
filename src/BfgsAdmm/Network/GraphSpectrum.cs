using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>The two Laplacian eigenvalues that set how fast a graph mixes, by the Lanczos iteration.</summary>
internal static class GraphSpectrum
{
    private const int MostSteps = 2000;

    /// <summary>λ₂ of the signed Laplacian.</summary>
    public static double Connectivity(Graph graph)
    {
        // Lifting the constant vector's eigenvalue from 0 to the top leaves λ₂ as the least.
        double lift = 2.0 * Enumerable.Range(0, graph.Agents).Max(agent => graph.Neighbours(agent).Length);
        return LeastEigenvalue(graph, degreeSign: 1, lift);
    }

    /// <summary>λ_max of the unsigned Laplacian.</summary>
    public static double UnsignedRadius(Graph graph) => -LeastEigenvalue(graph, degreeSign: -1, lift: 0);

    // Of degreeSign·Δ − adjacency + lift·11ᵀ/m.
    private static double LeastEigenvalue(Graph graph, double degreeSign, double lift)
    {
        int m = graph.Agents;
        var random = new SplitMix(1);
        double[] current = [.. Enumerable.Range(0, m).Select(_ => random.NextDouble() - 0.5)], previous = new double[m];
        List<double> diagonal = [], offDiagonal = [];
        double length = Math.Sqrt(Vectors.Dot(current, current));
        for (int step = 0; step < Math.Min(2 * m, MostSteps) && length > 1e-9; step++)
        {
            Vectors.Combine(current, 1 / length, current, 0, current);
            double lifted = lift * current.Average();
            for (int i = 0; i < m; i++)
            {
                previous[i] = (degreeSign * graph.Neighbours(i).Length * current[i]) + lifted - (length * previous[i]);
                foreach (int j in graph.Neighbours(i))
                {
                    previous[i] -= current[j];
                }
            }

            diagonal.Add(Vectors.Dot(previous, current));
            offDiagonal.Add(step == 0 ? 0 : length);
            Vectors.AddScaled(previous, -diagonal[^1], current);
            (previous, current) = (current, previous);
            length = Math.Sqrt(Vectors.Dot(current, current));
        }

        return Bisect(diagonal, offDiagonal, bound: 4.0 * m);
    }

    // T − x·I has only positive pivots exactly when x is below the least eigenvalue of T.
    private static double Bisect(List<double> diagonal, List<double> offDiagonal, double bound)
    {
        (double below, double above) = (-bound, bound);
        for (int halving = 0; halving < 64; halving++)
        {
            double middle = (below + above) / 2, pivot = 1;
            for (int i = 0; i < diagonal.Count && pivot > 0; i++)
            {
                pivot = diagonal[i] - middle - (offDiagonal[i] * offDiagonal[i] / pivot);
            }

            (below, above) = pivot > 0 ? (middle, above) : (below, middle);
        }

        return above;
    }
}
