namespace BfgsAdmm;

/// <summary>How to solve. The defaults need no tuning. A value that the method would not use is an error.</summary>
public sealed record SolverSettings
{
    /// <summary>The algorithm.</summary>
    public Method Method { get; init; }

    /// <summary>
    /// The number of agents in all processes together. By default the graph's, or one for each process.
    /// </summary>
    public int? Agents { get; init; }

    /// <summary>Which agents exchange vectors. With none, a round is one all-reduce.</summary>
    public Graph? Graph { get; init; }

    /// <summary>
    /// Keeps every message on the edges of <see cref="Graph"/>, which must be set. Sums that the stop needs travel
    /// along a spanning tree while the rounds go on.
    /// </summary>
    public bool NeighboursOnly { get; init; }

    /// <summary>How the rows of <see cref="Problem.FromRows"/> are split.</summary>
    public Partition Partition { get; init; }

    /// <summary>The seed of <see cref="Partition.Shuffle"/>.</summary>
    public int Seed { get; init; }

    /// <summary>
    /// Threads in this process; by default one for each processor, shared among the ranks of a machine. Results do not
    /// depend on it.
    /// </summary>
    public int? Threads { get; init; }

    /// <summary>The processes that share the solve; by default this one alone.</summary>
    public Communicator? Communicator { get; init; }

    /// <summary>
    /// The seconds that a short message takes from one process to another, for <see cref="Method.Auto"/> to plan with
    /// and for sums to find their quickest route. The default depends on whether the processes share a machine.
    /// </summary>
    public double? Latency { get; init; }

    /// <summary>The bytes a second that a process can send, for the same purposes.</summary>
    public double? Bandwidth { get; init; }

    /// <summary>
    /// Where to save the solver's state periodically and when a solve ends, and perhaps resume from; by default
    /// nowhere.
    /// </summary>
    public CheckpointStore? Checkpoint { get; init; }

    /// <summary>
    /// The largest <see cref="SolveResult.Residual"/> that counts as converged. 0 runs all <see cref="MaxRounds"/>.
    /// </summary>
    public double Tolerance { get; init; } = 1e-5;

    /// <summary>The most rounds in one solve.</summary>
    public int MaxRounds { get; init; } = 5000;

    /// <summary>How curvature is stored.</summary>
    public CurvatureKind Curvature { get; init; }

    /// <summary>
    /// The most bytes that one process may spend on dense curvature before <see cref="CurvatureKind.Auto"/> gives it
    /// up. A copy of sparse rows that speeds up passes may take as much again.
    /// </summary>
    public long MemoryBudget { get; init; } = 1L << 30;

    /// <summary>Whether dense algebra goes through MKL or OpenBLAS.</summary>
    public BlasMode Blas { get; init; }

    /// <summary>
    /// The paper's μ₁: disagreement along an edge is penalised by 1/μ₁. By default set from the data.
    /// </summary>
    public double? Mu1 { get; init; }

    /// <summary>The paper's μ₂: the step of the leader's prox. By default set from the data.</summary>
    public double? Mu2 { get; init; }

    /// <summary>The paper's ε, which damps every step. By default set from the data.</summary>
    public double? Epsilon { get; init; }

    /// <summary>The paper's a: B₀⁻¹ = a·I. By default set from the data.</summary>
    public double? B0Inverse { get; init; }

    /// <summary>The agent that applies the regulariser in the paper's methods; by default 0.</summary>
    public int? Leader { get; init; }

    /// <summary>The paper's ν, a bound on the eigenvalues of B; by default none.</summary>
    public double? CurvatureCap { get; init; }

    /// <summary>The step size τ of PG-EXTRA and P2D2. By default set from the data.</summary>
    public double? StepSize { get; init; }

    /// <summary>
    /// False makes <see cref="Method.Auto"/> keep each B as it was at its restart, to show what the updates are worth.
    /// </summary>
    internal bool BfgsUpdates { get; init; } = true;

    /// <summary>Is told each plan of <see cref="Method.Auto"/>, on the thread that solves.</summary>
    internal Action<Methods.PlanNote>? OnPlan { get; init; }

    /// <summary>What else the processes must agree on, which the solver checks along with its own settings.</summary>
    internal Trait[] CallersTraits { get; init; } = [];

    /// <summary>False if no callback will ask for an agent's point, which ranks would have to gather for it.</summary>
    internal bool ShowsPoints { get; init; } = true;

    internal void Check()
    {
        if (!Enum.IsDefined(Method) || !Enum.IsDefined(Partition) || !Enum.IsDefined(Curvature)
            || !Enum.IsDefined(Blas))
        {
            throw new BadInputException(
                $"The method ({Method}), partition ({Partition}), curvature ({Curvature}) or BLAS mode ({Blas}) is "
                + "not a known one.");
        }

        BadInputException.ThrowIfNegative(Tolerance, "The tolerance");
        BadInputException.ThrowIfNegative(MaxRounds, "The round limit");
        BadInputException.ThrowUnlessPositive(MemoryBudget, "The memory budget");
        BadInputException.ThrowUnlessPositive(Threads ?? 1, "The number of threads");
        BadInputException.ThrowIfNegative(Latency ?? 0, "The latency");
        BadInputException.ThrowUnlessPositive(Bandwidth ?? 1, "The bandwidth");
        Network.AgentNetwork.CheckAgentCount(Agents ?? 1);
        CheckTuning(Mu1, "mu1", Method.Paper, Method.FirstOrder);
        CheckTuning(Mu2, "mu2", Method.Paper, Method.FirstOrder);
        CheckTuning(Epsilon, "epsilon", Method.Paper, Method.FirstOrder);
        CheckTuning(Leader is null ? null : 1, "leader", Method.Paper, Method.FirstOrder);

        // The first-order variant takes the paper's whole set of values, so that one line of settings runs both.
        CheckTuning(B0Inverse, "b0-inverse", Method.Paper, Method.FirstOrder);
        CheckTuning(CurvatureCap, "curvature-cap", Method.Paper);
        CheckTuning(StepSize, "step-size", Method.PgExtra, Method.P2d2);
        if (NeighboursOnly && Graph is null)
        {
            throw new BadInputException("neighbours-only needs a graph that says who the neighbours are.");
        }

        if (CurvatureCap is not null && Curvature == CurvatureKind.Limited)
        {
            throw new BadInputException("curvature-cap needs dense curvature.");
        }
    }

    private void CheckTuning(double? value, string name, params ReadOnlySpan<Method> methods)
    {
        BadInputException.ThrowUnlessPositive(value ?? 1, name);
        if (value is not null && !methods.ToArray().Contains(Method))
        {
            throw new BadInputException(
                $"{name} is a setting of the {string.Join(" and ", methods.ToArray().Select(Names.Of))} "
                + $"method{(methods.Length > 1 ? "s" : "")}; {Names.Of(Method)} would not use it.");
        }
    }
}
