using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>The form of <see cref="EdgeAdmm"/>. It rests on what every agent knows before any message.</summary>
/// <param name="IsDense">Whether offers are whole matrices, and not diagonals.</param>
/// <param name="HasHessians">Whether every loss has more than a gradient.</param>
/// <param name="Learns">Whether BFGS updates are made.</param>
internal readonly record struct EdgeTerms(bool IsDense, bool HasHessians, bool Learns)
{
    // Beyond this order a matrix on every edge costs more than the rounds that it saves.
    private const int MostDenseOrder = 512;

    // An agent's metric, the factor of its prox, half a square each of inverse, offer and share, and its neighbours' offers.
    private const double SquaresPerAgent = 4.5, SharedSquares = 8;

    // Hessians change fast at first and then settle. What BFGS learns grows steadily.
    private const double HessianSwapGrowth = 2, LearnedSwapGrowth = 1.25;

    public static EdgeTerms For(SolverSettings settings, int order, int mostInOneProcess, bool hasHessians)
    {
        double bytes = (SharedSquares + (SquaresPerAgent * mostInOneProcess)) * order * order * sizeof(double);
        bool isDense = settings.Curvature switch
        {
            CurvatureKind.Auto => order <= MostDenseOrder && bytes <= settings.MemoryBudget,
            CurvatureKind.Dense when order > NarrowSparseMatrix.MostColumns =>
                throw new BadInputException($"Dense curvature cannot hold {order} coordinates. Leave the choice of curvature to the solver."),
            _ => settings.Curvature == CurvatureKind.Dense,
        };
        return new EdgeTerms(isDense, hasHessians, settings.BfgsUpdates);
    }

    public EdgeAdmm CreateAdmm(ModelParts parts, INeighbours network, Subspace all)
    {
        var curvatures = new EdgeCurvature[network.Count];
        for (int agent = 0; agent < curvatures.Length; agent++)
        {
            curvatures[agent] = IsDense
                ? new DenseEdgeCurvature(parts.Arena, parts.Algebra, all.Size, HasHessians)
                : new DiagonalEdgeCurvature(parts.Arena, all.Size);
        }

        return new EdgeAdmm(parts.Arena, network, all, curvatures, IsDense && !HasHessians ? LearnedSwapGrowth : HessianSwapGrowth, Learns);
    }
}
