using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>The form of <see cref="EdgeAdmm"/>. It rests on what every agent knows before any message.</summary>
/// <param name="HasHessians">Whether every loss has more than a gradient.</param>
/// <param name="Learns">Whether BFGS updates are made.</param>
internal readonly record struct EdgeTerms(bool HasHessians, bool Learns)
{
    // Beyond this order a matrix on every edge costs more than the rounds that it saves.
    private const int MostDenseOrder = 512;

    // An agent's metric, the factor of its prox, half a square each of inverse, offer and share, and its neighbours'
    // offers.
    private const double SquaresPerAgent = 4.5, SharedSquares = 8;

    // The gap has to shrink tenfold within so many errands of the relay, or so many rounds if that is more.
    private const int PatientErrands = 6, PatientRounds = 48;

    // Whole matrices that BFGS learns need some steps for each coordinate, and the fallback would cost as many
    // gradients.
    private const int PatientRoundsPerCoordinate = 8;

    /// <summary>
    /// The factor between the rounds of two swaps. Hessians soon settle, while what BFGS learns grows steadily.
    /// </summary>
    public double SwapGrowth => HasHessians ? 2 : 1.25;

    /// <summary>
    /// An errand costs a gradient, so without probes, which need few, they keep this many rounds apart.
    /// </summary>
    public int LeastInterval => HasHessians ? 0 : 6;

    /// <summary>
    /// Whether rounds on the edges can beat sums along the tree. They need whole matrices: with diagonals they send
    /// many times the bytes, and save no hops.
    /// </summary>
    public static bool Serve(SolverSettings settings, int order, int mostInOneProcess)
    {
        double bytes = (SharedSquares + (SquaresPerAgent * mostInOneProcess)) * order * order * sizeof(double);
        return settings.Curvature == CurvatureKind.Auto
            ? order <= MostDenseOrder && bytes <= settings.MemoryBudget
            : settings.Curvature == CurvatureKind.Dense && order <= NarrowSparseMatrix.MostColumns;
    }

    /// <summary>The rounds without progress after which the fallback takes over.</summary>
    public int Patience(int order, int latency) => Math.Max(
        Math.Max(PatientRounds, PatientErrands * latency), HasHessians ? 0 : PatientRoundsPerCoordinate * order);

    public EdgeAdmm CreateAdmm(ModelParts parts, INeighbours network, Subspace all)
    {
        var curvatures = new EdgeCurvature[network.Count];
        for (int agent = 0; agent < curvatures.Length; agent++)
        {
            curvatures[agent] = new EdgeCurvature(parts.Arena, parts.Algebra, all.Size, HasHessians);
        }

        return new EdgeAdmm(parts.Arena, network, all, curvatures, this)
        {
            OnSwap = HasHessians ? () => parts.Hessian.Evaluations++ : null,
        };
    }
}
