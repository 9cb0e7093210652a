using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>The top eigenvalue of each agent's Hessian at the anchor: the mean and the largest over the agents.</summary>
internal readonly record struct Smoothness(double Mean, double Largest)
{
    private const int PowerSteps = 12;

    public static Smoothness Measure(AgentNetwork network, WholeObjective objective)
    {
        double[] eigenvalues = new double[network.Count];
        network.Team.For(network.Count, agent =>
        {
            var random = new SplitMix(1);
            double[] direction = [.. Enumerable.Range(0, objective.Size).Select(_ => random.NextDouble() + 0.5)], image = new double[objective.Size];
            double length = Math.Sqrt(Vectors.Dot(direction, direction));
            for (int step = 0; step < PowerSteps && length > 0; step++)
            {
                Vectors.Combine(direction, 1 / length, direction, 0, direction);
                objective.Losses[agent].HessianProduct(direction, image);
                (direction, image) = (image, direction);
                length = Math.Sqrt(Vectors.Dot(direction, direction));
            }

            eigenvalues[agent] = length;
        });

        Span<double> sum = [eigenvalues.Sum()], largest = [eigenvalues.Max()];
        network.Sum(sum);
        network.Max(largest);
        return largest[0] > 0 ? new Smoothness(sum[0] / network.Total, largest[0]) : new Smoothness(1, 1);
    }
}
