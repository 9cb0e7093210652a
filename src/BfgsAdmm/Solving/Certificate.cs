using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>
/// Judges the anchor on the whole objective, whatever method found it. A "gap" estimates how far the objective is above
/// its minimum, and the residual is the root of the gap over the objective's own scale.
/// </summary>
internal sealed class Certificate(Arena arena, WholeObjective objective, QuadraticModel model, double tolerance, double separatingLoss)
{
    // About a hundred units in the last place.
    public const double Rounding = 2e-14;

    private readonly Pooled<double> scales = arena.New<double>(objective.Dimension);
    private double startValue;

    // ½·Σ scaleⱼ·xⱼ² at the anchor: the gap that a relative error of 1 in x would make.
    private double energy;

    public QuadraticModel Model => model;

    /// <summary>Whether the objective has hardly moved since the model's curvature was taken.</summary>
    public bool ModelIsRecent => Math.Abs(model.BuiltAt - objective.AnchorValue) <= 1e-3 * Yardstick;

    /// <summary>False when every round is to be run.</summary>
    public bool CanEnd => tolerance > 0;

    /// <summary>The gap at which the solve would end.</summary>
    public double FinalGap => tolerance * tolerance * Yardstick;

    /// <summary>How much of a change in the objective may be rounding error.</summary>
    public double Noise => Rounding * (Math.Abs(objective.AnchorValue) + Math.Abs(objective.AnchorLoss) + (Math.Sqrt(Math.Abs(objective.AnchorLoss)) * Math.Sqrt(energy)));

    public double Residual { get; private set; }

    /// <summary>The size of the objective, or of its gap, at the start.</summary>
    public double Magnitude { get; private set; }

    /// <summary>A positive curvature for each coordinate, which takes its units out of the gradient.</summary>
    public ReadOnlySpan<double> Scales => scales.Span;

    /// <summary>The gap if the Hessian were <see cref="Scales"/>.</summary>
    public double FirstOrderGap { get; private set; }

    /// <summary>The part of <see cref="FirstOrderGap"/> that lay outside the working set when it was assessed.</summary>
    public double OutsideGap { get; private set; }

    /// <summary>What a gap is relative to: the whole drop from the start or what is left of the objective, whichever is less.</summary>
    public double Yardstick
    {
        get
        {
            double left = Math.Abs(objective.AnchorValue), drop = Math.Max(startValue - objective.AnchorValue, 0) + FirstOrderGap;

            // A fit may be exact, so there is a floor. It must stay near what rounding x can do, because a start can be
            // arbitrarily bad; only when nothing but rounding error is left does the drop count alone.
            double floor = left <= Rounding * Rounding * energy ? drop : Math.Min(1e-8 * drop, 1e-12 * energy);
            return Math.Max(Math.Max(Math.Min(left, drop), floor), Math.Max(1e-12 * left, 1e-300));
        }
    }

    /// <summary>Takes the anchor as the starting point that all later ones are measured against.</summary>
    public void Calibrate()
    {
        Span<double> values = scales.Span;
        objective.MeanScales(values);
        double least = double.PositiveInfinity;
        for (int j = 0; j < values.Length; j++)
        {
            if (!double.IsFinite(values[j]) || (objective.HasRows && values[j] < 1e-290 && objective.AnchorGradient[j] != 0))
            {
                throw new BadInputException($"The values of feature {j + 1} (counting from 1) are too {(values[j] < 1 ? "small" : "large")} to square. Rescale them.");
            }

            least = values[j] > 0 ? Math.Min(least, values[j]) : least;
        }

        startValue = objective.AnchorValue;
        Magnitude = Math.Abs(startValue) + 1e-200;
        for (int j = 0; j < values.Length; j++)
        {
            values[j] = values[j] > 0 ? values[j] : double.IsFinite(least) ? least : 1;
            Magnitude = Math.Max(Magnitude, objective.AnchorGradient[j] * objective.AnchorGradient[j] / (2 * values[j]));
        }
    }

    /// <summary>Sets the residual of the anchor, and says whether it ends the solve.</summary>
    public SolveStatus? Assess()
    {
        MeasureEnergy();
        (FirstOrderGap, OutsideGap) = objective.Regularization.IsSeparable ? SeparableGaps() : (ProxGap(), 0);
        Residual = Math.Sqrt(FirstOrderGap / Yardstick);
        if (!CanEnd)
        {
            return null;
        }

        if (objective.AnchorLoss < separatingLoss && objective.Regularization.IsFlatAlong(objective.AnchorPoint))
        {
            return SolveStatus.NoFiniteOptimum;
        }

        // A small gradient proves little when columns are correlated, so the model has to agree, unless the gradient
        // is down to rounding error, which the model would only amplify.
        double roundingGap = Rounding * Rounding * Math.Min(energy + Math.Abs(objective.AnchorValue), Magnitude) / 400;
        if (Residual <= tolerance && FirstOrderGap > roundingGap)
        {
            double gap = ModelGap();
            Residual = Math.Sqrt(Math.Max(FirstOrderGap, double.IsFinite(gap) ? gap : Math.Max(model.Decrease, 4 * FinalGap)) / Yardstick);
        }

        return Residual <= tolerance ? SolveStatus.Converged : null;
    }

    public void Persist(StateArchive archive)
    {
        MeasureEnergy();
        Residual = archive.Value("residual", Residual);
        FirstOrderGap = archive.Value("first-order gap", FirstOrderGap);
        OutsideGap = archive.Value("outside gap", OutsideGap);
        model.Persist(archive);
    }

    [MethodImpl(Simd.Kernel)]
    private void MeasureEnergy()
    {
        ReadOnlySpan<double> x = objective.AnchorPoint, units = Scales;
        energy = 0;
        foreach (int j in objective.Coordinates)
        {
            energy += units[j] * x[j] * x[j] / 2;
        }
    }

    private double ModelGap()
    {
        // A diagonal costs no more than a product.
        if (!ModelIsRecent || OutsideGap > 0 || !model.Metric.IsDense)
        {
            model.Refresh(Scales);
        }

        model.Damp(0);
        model.Minimise(precision: 1e-4 * FinalGap);
        return model.Gap;
    }

    [MethodImpl(Simd.Kernel)]
    private (double Whole, double Outside) SeparableGaps()
    {
        ReadOnlySpan<CoordinatePenalty> terms = objective.Regularization.WholeTerms;
        ReadOnlySpan<double> x = objective.AnchorPoint, gradient = objective.AnchorGradient, units = Scales;
        ReadOnlySpan<int> workingSet = objective.Coordinates;
        double whole = 0, outside = 0;
        for (int j = 0, next = 0; j < x.Length; j++)
        {
            bool inside = next < workingSet.Length && workingSet[next] == j;
            next += inside ? 1 : 0;
            if (terms[j].Violation(x[j], gradient[j]) is double violation and not 0)
            {
                double gap = violation * violation / (2 * (units[j] + terms[j].L2));
                (whole, outside) = (whole + gap, outside + (inside ? 0 : gap));
            }
        }

        return (whole, outside);
    }

    // A prox step yields a subgradient u of g at a point p near x. The gap is that of ∇f + u, plus how far u is from
    // being a subgradient at x itself.
    private double ProxGap()
    {
        Regularization g = objective.Regularization;
        ReadOnlySpan<double> x = objective.AnchorPoint, gradient = objective.AnchorGradient;
        using var scratch = new Scratch(2L * x.Length);
        Span<double> curvatures = scratch.Span[..x.Length], p = scratch.Span[x.Length..];
        Scales.CopyTo(curvatures);
        g.Conform(curvatures);
        g.ProxStep(x, gradient, curvatures, 1, p);
        double here = g.Value(x), sum = 0, slack = here - g.Value(p);
        for (int j = 0; j < x.Length; j++)
        {
            // Taken from the rounded input of the prox, so that a step lost to rounding cannot pass for a zero residual.
            double u = curvatures[j] * (x[j] - (gradient[j] / curvatures[j]) - p[j]);
            sum += (gradient[j] + u) * (gradient[j] + u) / Scales[j];
            slack -= u * (x[j] - p[j]);
        }

        return (sum / 2) + Math.Max(slack - (Rounding * Math.Abs(here)), 0);
    }
}
