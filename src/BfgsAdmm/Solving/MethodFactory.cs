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
    ModelParts parts, AgentNetwork network, Incumbent incumbent, Certificate certificate, LineSearch line,
    SolverSettings settings)
{
    private Arena Arena => parts.Arena;

    private Subspace All => incumbent.Objective.All;

    /// <summary>
    /// Whether the rounds can begin before the start has been measured. A user's loss or regulariser is examined first.
    /// </summary>
    public bool OpensByRelay =>
        RunsOnEdges && parts.Shape is not null && All.Penalty.IsBuiltIn;

    private bool RunsOnEdges =>
        settings.Method == Method.Auto && network.Relay is not null
        && EdgeTerms.Serve(settings, All.Size, network.MostInOneProcess);

    /// <summary>The starting point must be the anchor, unless <see cref="OpensByRelay"/>.</summary>
    public ISupervisor Create()
    {
        if (settings.Method != Method.Auto)
        {
            var observer = new Observer(Arena, network, CreateFixed(), incumbent, certificate);
            return network.Relay is null ? observer : new RelayObserver(Arena, network, observer, incumbent);
        }

        if (!RunsOnEdges)
        {
            return CreateAuto();
        }

        var terms = new EdgeTerms(!parts.Costs.HessiansAreDifferenced, settings.BfgsUpdates);
        return new EdgePilot(parts, network, incumbent, certificate, CreateAuto(), terms, settings.OnPlan);
    }

    public Smoothness MeasureSmoothness() => Smoothness.Measure(network, All, incumbent.Anchor);

    private Pilot CreateAuto()
    {
        var rounds =
            new AutoRounds(network, new QuadraticModel(parts), incumbent, certificate, line, settings.BfgsUpdates);
        Waypoint? waypoint = settings.Checkpoint is null ? null : new Waypoint(Arena);
        return new Pilot(
            network, incumbent, certificate, new Navigator(rounds, incumbent, certificate, waypoint, settings.OnPlan));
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
            parts.Costs.RequirePaperFits(All.Size, capped: settings.CurvatureCap is not null);
            return shift => new ShiftedBfgs(
                () => parts.Algebra.NewSymmetric(Arena), All.Size, shift, parameters.B0Inverse, settings.CurvatureCap);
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
