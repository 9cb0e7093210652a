using BfgsAdmm.Curvature;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Solving.Auto;

namespace BfgsAdmm.Solving;

/// <summary>Assembles the method that the settings name.</summary>
internal sealed class Methods(Arena arena, AgentNetwork network, WholeObjective objective, Certificate certificate, CurvatureBudget budget, SolverSettings settings)
{
    /// <summary>The objective must be anchored at the starting point.</summary>
    public ISupervisor Create()
    {
        if (settings.Method is Method.PgExtra or Method.P2d2)
        {
            double stepSize = settings.StepSize ?? ProximalGradientMethod.SafeStepSize(Smoothness.Measure(network, objective));
            return new Observer(new ProximalGradientMethod(arena, network, objective, settings.Method, stepSize), objective, certificate);
        }

        if (settings.Method != Method.Auto)
        {
            return new Observer(CreatePaper(), objective, certificate);
        }

        QuadraticModel model = certificate.Model;
        MetricAdmm admm = network.Graph is null
            ? new AllReduceAdmm(arena, network, objective, model, settings.BfgsUpdates)
            : new GraphAdmm(arena, network, objective, model, settings.BfgsUpdates);
        return new Pilot(network, objective, certificate, model, admm);
    }

    private SymmetricMatrix NewMatrix() => certificate.Model.Metric.Algebra.NewSymmetric(arena);

    private PaperAdmm CreatePaper()
    {
        PaperParameters parameters = PaperParameters.From(settings, network, new Lazy<Smoothness>(() => Smoothness.Measure(network, objective)));
        if (settings.Method == Method.FirstOrder)
        {
            return new PaperAdmm(arena, network, objective, parameters, shift => new NoCurvature(shift));
        }

        if (settings.Curvature != CurvatureKind.Limited)
        {
            budget.RequirePaperFits(objective.Dimension);
            return new PaperAdmm(
                arena, network, objective, parameters, shift => new ShiftedBfgs(NewMatrix, objective.Dimension, shift, parameters.B0Inverse, settings.CurvatureCap));
        }

        var identity = new Metric(arena, DenseAlgebra.Managed);
        identity.Reset(objective.Dimension, dense: false);
        identity.Diagonal.Fill(1);
        return new PaperAdmm(arena, network, objective, parameters, shift =>
        {
            var curvature = new LimitedBfgs(arena, identity);
            curvature.Restart(1 / parameters.B0Inverse, shift);
            return curvature;
        });
    }
}
