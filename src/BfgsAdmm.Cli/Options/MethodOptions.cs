using System.CommandLine;

namespace BfgsAdmm.Cli.Options;

/// <summary>The method, its parameters and when it stops.</summary>
internal sealed class MethodOptions(Command command)
{
    private static readonly SolverSettings Defaults = new();

    private readonly Option<Method?> method = command.Choice(
        "--method", "The algorithm. Default: auto, which needs no tuning.",
        Array.ConvertAll(Enum.GetValues<Method>(), each => (Names.Of(each), each)));

    private readonly Option<double?> tolerance = command.Number(
        "--tol", $"Largest residual that counts as converged; 0 runs all rounds. Default: {Defaults.Tolerance:0e0}.");
    private readonly Option<int?> maxRounds =
        command.Integer("--max-rounds", $"Most rounds. Default: {Defaults.MaxRounds}.");
    private readonly Option<double?> mu1 =
        command.Number("--mu1", "paper, first-order: disagreement along an edge is penalised by 1/X.");
    private readonly Option<double?> mu2 = command.Number("--mu2", "paper, first-order: step of the leader's prox.");
    private readonly Option<double?> epsilon =
        command.Number("--epsilon", "paper, first-order: damping of every step.");
    private readonly Option<double?> b0Inverse =
        command.Number("--b0-inverse", "paper: scale of the first inverse curvature.");
    private readonly Option<int?> leader =
        command.Integer("--leader", "paper, first-order: the agent that applies the penalty. Default: 0.");
    private readonly Option<double?> curvatureCap =
        command.Number("--curvature-cap", "paper: bound on the eigenvalues of the curvature.");
    private readonly Option<double?> stepSize = command.Number("--step-size", "pg-extra, p2d2: the gradient step.");

    private readonly Option<CurvatureKind?> curvature = command.Choice(
        "--curvature",
        "How curvature is stored. Default: auto, by size and --memory-budget.",
        ("auto", CurvatureKind.Auto),
        ("dense", CurvatureKind.Dense),
        ("limited", CurvatureKind.Limited));

    private readonly Option<int?> memoryBudget = command.Integer(
        "--memory-budget",
        "MiB that a process may spend on dense curvature, and again on a quicker copy of sparse rows. "
        + $"Default: {Defaults.MemoryBudget >> 20}.");

    private readonly Option<BlasMode?> blas = command.Choice(
        "--blas", "Whether to use MKL or OpenBLAS. Default: auto, where it is faster.", ("auto", BlasMode.Auto),
        ("off", BlasMode.Off), ("on", BlasMode.On));

    public SolverSettings Apply(ParseResult parsed, SolverSettings settings) => settings with
    {
        Method = parsed.GetValue(method) ?? Defaults.Method,
        Tolerance = parsed.GetValue(tolerance) ?? Defaults.Tolerance,
        MaxRounds = parsed.GetValue(maxRounds) ?? Defaults.MaxRounds,
        Mu1 = parsed.GetValue(mu1),
        Mu2 = parsed.GetValue(mu2),
        Epsilon = parsed.GetValue(epsilon),
        B0Inverse = parsed.GetValue(b0Inverse),
        Leader = parsed.GetValue(leader),
        CurvatureCap = parsed.GetValue(curvatureCap),
        StepSize = parsed.GetValue(stepSize),
        Curvature = parsed.GetValue(curvature) ?? Defaults.Curvature,
        Blas = parsed.GetValue(blas) ?? Defaults.Blas,
        MemoryBudget = ((long?)parsed.GetValue(memoryBudget) << 20) ?? Defaults.MemoryBudget,
    };
}
