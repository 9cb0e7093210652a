using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Stopping;

/// <summary>
/// The few features that the penalty leaves free, and the intercept. No duality gap is tight until their gradient is
/// zero, so the gap is taken where a Newton step on them alone would lead.
/// </summary>
internal sealed class FreeFeatures
{
    private readonly Subspace all;
    private readonly QuadraticModel model;

    public FreeFeatures(ModelParts parts, ICollectives network, Subspace all)
    {
        (this.all, Space) = (all, new Subspace(parts.Arena, all));
        (model, Minimum) = (new QuadraticModel(parts with { Space = Space }), new ModelMinimum(parts.Arena));
        Line = new LineSearch(parts.Arena, network, Space);
    }

    public Subspace Space { get; }

    /// <summary>The step, since <see cref="Bound"/>.</summary>
    public ModelMinimum Minimum { get; }

    public LineSearch Line { get; }

    /// <summary>That gap, with what the step gains; ∞ if the step's quadratic model cannot be relied on.</summary>
    public double Bound(EvaluatedPoint point, Loss loss, DualityGap duality, ProofTerms terms)
    {
        if (!TryChoose())
        {
            return duality.BoundOfConfined(all, point.X, point.Gradient, point.Loss);
        }

        model.BuildWhole(point);
        Minimum.Prove(model, point, terms);
        Line.Aim(Minimum.Step);

        // A row that a free feature separates moves by 1 for ever, and has no more to gain than twice what the model
        // says.
        (double escaping, double other) = Line.LargestMoves();
        double move = loss.Shape == LossShape.Exponential ? other : Math.Max(escaping, other) / (loss.Delta ?? 1);
        if (Minimum is not { Finished: true, Resolved: true }
            || (loss.Shape != LossShape.Quadratic && move > Diagnosis.StrayShare * Diagnosis.EscapingMove))
        {
            return double.PositiveInfinity;
        }

        using var scratch = new Scratch(2L * all.Size);
        Span<double> step = scratch.Span[..all.Size], gradient = scratch.Span[all.Size..];
        Space.Expand(Minimum.Step, step);
        model.Parts.Hessian.Multiply(new HessianSite(all, point), step, gradient);
        Vectors.AddScaled(gradient, 1, point.Gradient);
        return duality.BoundOfConfined(all, point.X, gradient, point.Loss)
            + Math.Max(2 * Minimum.Decrease, Minimum.Curvature);
    }

    // Where the features have owners, those that no row holds are left out.
    private bool TryChoose()
    {
        Span<int> chosen = stackalloc int[Regularization.MostFree + all.Size - all.Penalty.Features];
        int count = 0;
        for (int j = 0; j < all.Size; j++)
        {
            if (j >= all.Penalty.Features || !all.Penalty.Confines(j, all[j]))
            {
                chosen[count++] = all[j];
            }
        }

        Space.Restrict(all.Union(chosen[..count]));
        return !Space.IsSpread;
    }
}
