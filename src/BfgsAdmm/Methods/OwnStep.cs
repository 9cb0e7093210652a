using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Stopping;

namespace BfgsAdmm.Methods;

/// <summary>
/// An agent's step in BFGS-ADMM over a graph. It is shortened until the agent's own augmented Lagrangian falls, which
/// needs no communication.
/// </summary>
internal readonly ref struct OwnStep(AgentLoss loss, Span<double> x, Span<double> gradient, ref double value)
{
    private const int MostTrials = 8;
    private const double MostShortening = 0.1;

    // An agent's value is a short sum, and may be far below the terms that it came from.
    private const double ValueNoise = 1e3 * ObjectiveScale.Rounding;

    private readonly Span<double> x = x, gradient = gradient;
    private readonly ref double value = ref value;

    /// <summary>
    /// Moves x, the gradient and the value, and returns the share of the step that was taken. Leaves the step as taken,
    /// and what it did to the gradient.
    /// </summary>
    /// <param name="step">The quasi-Newton step.</param>
    /// <param name="slope">The Lagrangian's slope along it.</param>
    /// <param name="curvature">The curvature along it of the Lagrangian's terms besides the loss.</param>
    /// <param name="gradientChange">Where the change of the gradient goes.</param>
    public double Take(Span<double> step, double slope, double curvature, Span<double> gradientChange)
    {
        using var scratch = new Scratch(2L * x.Length);
        Span<double> trial = scratch.Span[..x.Length], reached = scratch.Span[x.Length..];
        double otherSlope = slope - Vectors.Dot(gradient, step), length = 1;
        for (int attempt = 0; attempt < MostTrials && slope < 0; attempt++)
        {
            Vectors.Combine(trial, 1, x, length, step);
            double after = loss.Evaluate(trial, reached);
            double change = after - value + (length * (otherSlope + (length * curvature / 2)));
            if (change <= ValueNoise * Math.Abs(value))
            {
                value = after;
                trial.CopyTo(x);
                Vectors.Combine(step, length, step, 0, step);
                Vectors.Combine(gradientChange, 1, reached, -1, gradient);
                reached.CopyTo(gradient);
                return length;
            }

            // To the lowest point of the parabola through what is known.
            double share = -slope * length / (2 * (change - (slope * length)));
            length *= share > MostShortening ? share : MostShortening;
        }

        step.Clear();
        gradientChange.Clear();
        return 0;
    }
}
