using BfgsAdmm.Curvature;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>Assembles the method that the settings name.</summary>
internal static class Methods
{
    /// <summary>The objective must be anchored at the starting point.</summary>
    public static ISupervisor Create(Arena arena, AgentNetwork network, WholeObjective objective, Certificate certificate, SolverSettings settings)
    {
        var smoothness = new Lazy<Smoothness>(() => Smoothness.Measure(network, objective));
        PaperParameters parameters = PaperParameters.From(settings, network, smoothness);
        ICurvature NewCurvature(double shift) => settings.Method == Method.FirstOrder
            ? new NoCurvature(shift)
            : new ShiftedBfgs(() => new PackedSymmetric(arena), objective.Dimension, shift, parameters.B0Inverse, settings.CurvatureCap);
        return new Observer(new PaperAdmm(arena, network, objective, parameters, NewCurvature), objective, certificate);
    }
}
