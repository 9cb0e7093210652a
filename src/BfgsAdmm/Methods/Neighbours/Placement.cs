using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// Puts the agents of an <see cref="EdgeAdmm"/> at a point that all know. Each finds its own dual, and the duals sum to
/// 0.
/// </summary>
internal readonly struct Placement(EdgeAdmm admm, Subspace all, EvaluatedPoint anchor, ModelMinimum? minimum) : IJob
{
    /// <summary>At the minimum of the model around the anchor, if there is one, and else at the anchor.</summary>
    public void Run(int item)
    {
        using var scratch = new Scratch(2L * all.Size);
        Span<double> dual = scratch.Span[..all.Size], work = scratch.Span[all.Size..];
        AgentLoss loss = all.Losses[item];
        loss.Evaluate(anchor.X, dual);
        if (minimum is null)
        {
            Vectors.Combine(dual, -1, dual, 1, anchor.Gradient);
            Vectors.Combine(work, -1, anchor.Gradient, 0, anchor.Gradient);
            admm.Put(item, anchor.X, dual, work);
            return;
        }

        loss.HessianProduct(new CurvatureSite(anchor.Records[item]), minimum.Step, work);
        Vectors.Combine(dual, -1, dual, -1, work);
        Vectors.AddScaled(dual, -1, minimum.Subgradient);
        admm.Put(item, minimum.Point, dual, minimum.Subgradient);
    }
}
