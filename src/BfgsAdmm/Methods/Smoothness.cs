using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Methods;

/// <summary>What the agents' own Hessians say about step sizes.</summary>
/// <param name="Middle">The geometric mean of an agent's extreme eigenvalues, averaged over the agents.</param>
/// <param name="Largest">The largest eigenvalue at any agent.</param>
internal readonly record struct Smoothness(double Middle, double Largest)
{
    private const int LanczosSteps = 12;

    // Smaller eigenvalues are mostly those of collinear columns, along which nothing has to converge.
    private const double MostCondition = 200;

    public static Smoothness Measure(ICollectives network, Subspace all, EvaluatedPoint at)
    {
        var spectra = new (double Least, double Largest)[network.Count];
        network.Team.For(network.Count, agent =>
            spectra[agent] = Lanczos.Extremes(all.Size, LanczosSteps,
                (x, product) => all.Losses[agent].SteepestHessianProduct(at.Records[agent], x, product)));

        // Gathered and then added in the agents' order, so that the defaults do not depend on the number of processes.
        double[] middles = new double[network.Total];
        for (int agent = 0; agent < network.Count; agent++)
        {
            (double least, double top) = spectra[agent];
            middles[network.First + agent] = Math.Sqrt(Math.Max(least, top / MostCondition) * top);
        }

        Span<double> largest = [spectra.Max(spectrum => spectrum.Largest)];
        network.Sum(middles);
        network.Max(largest);
        return largest[0] > 0 ? new Smoothness(middles.Average(), largest[0]) : new Smoothness(1, 1);
    }
}
