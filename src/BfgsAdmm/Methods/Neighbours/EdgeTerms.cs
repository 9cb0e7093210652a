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

    // An agent's metric, the factor of its prox, half a square each of inverse, offer and share, and its neighbours'
    // offers.
    private const double SquaresPerAgent = 4.5, SharedSquares = 8;

    // The gap has to shrink tenfold within so many errands of the relay, or so many rounds if that is more.
    private const int PatientErrands = 6, PatientRounds = 48;

    // Whole matrices that BFGS learns need some steps for each coordinate, and the fallback would cost as many
    // gradients.
    private const int PatientRoundsPerCoordinate = 8;

    /// <summary>Whether agents have whole Hessians to send.</summary>
    public bool Probes => IsDense && HasHessians;

    /// <summary>Steps from limited memory are too rough for more than 1.</summary>
    public double OverRelaxation => IsDense ? 1.7 : 1;

    /// <summary>
    /// Multiplies the penalties. A diagonal overstates the curvature of the directions that converge last.
    /// </summary>
    public double Stiffness => IsDense ? 1 : 0.3;

    /// <summary>
    /// The factor between the rounds of two swaps. Hessians soon settle, while what BFGS learns grows steadily.
    /// </summary>
    public double SwapGrowth => LearnsMatrices ? 1.25 : 2;

    /// <summary>
    /// An errand costs a gradient, so without probes, which need few, they keep this many rounds apart.
    /// </summary>
    public int LeastInterval => Probes ? 0 : 6;

    private bool LearnsMatrices => IsDense && !HasHessians;

    public static EdgeTerms For(SolverSettings settings, int order, int mostInOneProcess, bool hasHessians)
    {
        double bytes = (SharedSquares + (SquaresPerAgent * mostInOneProcess)) * order * order * sizeof(double);
        bool isDense = settings.Curvature switch
        {
            CurvatureKind.Auto => order <= MostDenseOrder && bytes <= settings.MemoryBudget,
            CurvatureKind.Dense when order > NarrowSparseMatrix.MostColumns =>
                throw new BadInputException(
                    $"Dense curvature cannot hold {order} coordinates. Leave the choice of curvature to the solver."),
            _ => settings.Curvature == CurvatureKind.Dense,
        };
        return new EdgeTerms(isDense, hasHessians, settings.BfgsUpdates);
    }

    /// <summary>The rounds without progress after which the fallback takes over.</summary>
    public int Patience(int order, int latency) => Math.Max(
        Math.Max(PatientRounds, PatientErrands * latency), LearnsMatrices ? PatientRoundsPerCoordinate * order : 0);

    public EdgeAdmm CreateAdmm(ModelParts parts, INeighbours network, Subspace all)
    {
        var curvatures = new EdgeCurvature[network.Count];
        for (int agent = 0; agent < curvatures.Length; agent++)
        {
            curvatures[agent] = IsDense
                ? new DenseEdgeCurvature(parts.Arena, parts.Algebra, all.Size, HasHessians)
                : new DiagonalEdgeCurvature(parts.Arena, all.Size);
        }

        return new EdgeAdmm(parts.Arena, network, all, curvatures, this)
        {
            OnSwap = (IsDense ? HasHessians : parts.Shape is not null) ? () => parts.Hessian.Evaluations++ : null,
        };
    }
}
