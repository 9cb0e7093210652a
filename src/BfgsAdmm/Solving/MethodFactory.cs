using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Methods;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Solving;

/// <summary>Assembles the method that the settings name.</summary>
internal sealed class MethodFactory(
    ModelParts parts, AgentNetwork network, Incumbent incumbent, Certificate certificate, CurvatureBudget budget, LineSearch line, SolverSettings settings)
{
    private Arena Arena => parts.Arena;

    private Subspace All => incumbent.Objective.All;

    /// <summary>
    /// Whether the rounds can begin before the start has been measured. A user's loss or regulariser is examined first.
    /// </summary>
    public bool OpensByRelay =>
        settings.Method == Method.Auto && network.Relay is not null && parts.Shape is not null && All.Penalty.IsBuiltIn;

    /// <summary>The starting point must be the anchor, unless <see cref="OpensByRelay"/>.</summary>
    public ISupervisor Create()
    {
        if (settings.Method != Method.Auto)
        {
            var observer = new Observer(Arena, network, CreateFixed(), incumbent, certificate);
            return network.Relay is null ? observer : new RelayObserver(Arena, network, observer, incumbent);
        }

        if (network.Relay is null)
        {
            return CreateAuto();
        }

        var terms = EdgeTerms.For(settings, All.Size, network.MostInOneProcess, !budget.HessiansAreDifferenced);
        return new EdgePilot(parts, network, incumbent, certificate, CreateAuto(), terms);
    }

    public Smoothness MeasureSmoothness() => Smoothness.Measure(network, All, incumbent.Anchor);

    private Pilot CreateAuto()
    {
        var model = new QuadraticModel(parts);
        var rounds = new AutoRounds(
            new SafeStep(Arena, network, line, parts.Space),
            new SharedBfgs(Arena, network, model, certificate, settings.BfgsUpdates),
            new Lazy<SharedSubspace>(() => new SharedSubspace(Arena, network, model, certificate, line)),
            new Lazy<RowSpanRounds>(() => new RowSpanRounds(Arena, network, model, certificate, line)),
            new Lazy<MetricAdmm>(() => network.Graph is null
                ? new AllReduceAdmm(Arena, network, model, settings.BfgsUpdates)
                : new GraphAdmm(Arena, network, model, settings.BfgsUpdates)),
            network.Total,
            network.Graph is not null);
        Waypoint? waypoint = settings.Checkpoint is null ? null : new Waypoint(Arena);
        return new Pilot(network, incumbent, certificate, new Planner(model, rounds, incumbent, certificate, budget, waypoint));
    }

    private FixedMethod CreateFixed()
    {
        if (settings.Method is Method.PgExtra or Method.P2d2)
        {
            double stepSize = settings.StepSize ?? ProximalGradientMethod.SafeStepSize(MeasureSmoothness());
            return new ProximalGradientMethod(Arena, network, All, settings.Method, stepSize);
        }

        PaperParameters parameters = PaperParameters.From(settings, network, new Lazy<Smoothness>(MeasureSmoothness));
        return new PaperAdmm(Arena, network, All, parameters, PaperCurvature(parameters));
    }

    private Func<double, ICurvature> PaperCurvature(PaperParameters parameters)
    {
        if (settings.Method == Method.FirstOrder)
        {
            return shift => new NoCurvature(shift);
        }

        if (settings.Curvature != CurvatureKind.Limited)
        {
            budget.RequirePaperFits(All.Size, capped: settings.CurvatureCap is not null);
            return shift => new ShiftedBfgs(() => parts.Algebra.NewSymmetric(Arena), All.Size, shift, parameters.B0Inverse, settings.CurvatureCap);
        }

        Pooled<double> ones = Arena.New<double>(All.Size);
        ones.Span.Fill(1);
        return shift =>
        {
            var curvature = new LimitedBfgs(Arena, new DiagonalMetric(ones));
            curvature.Restart(1 / parameters.B0Inverse, shift);
            return curvature;
        };
    }
}
