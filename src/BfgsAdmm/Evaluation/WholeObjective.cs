using System.Numerics.Tensors;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Evaluation;

/// <summary>
/// The mean of all agents' losses plus one agent's share of the regulariser, evaluated by global reductions.
/// </summary>
internal sealed class WholeObjective
{
    private readonly ICollectives network;

    // Rows are weighted so that the mean is the objective; a user's losses are to be summed.
    private readonly double reportedScale;
    private long surveys;

    public WholeObjective(
        Arena arena, ICollectives network, CoefficientLayout layout, AgentLoss[] losses, LabelSummary? labels)
    {
        (this.network, Labels, reportedScale) = (network, labels, labels is null ? network.Total : 1);
        All = new Subspace(arena, network.Team, layout, losses, new Regularization(arena, layout, 1 / reportedScale));
    }

    public Subspace All { get; }

    /// <summary>Null for a user's losses.</summary>
    public LabelSummary? Labels { get; }

    /// <summary>A difference of values in the units of the user's own objective.</summary>
    public double ReportedGap(double gap) => reportedScale * gap;

    /// <summary>A value as the user's own objective has it.</summary>
    public double Reported(double value) => ReportedGap(value) + (Labels?.LeastLoss ?? 0);

    /// <summary>Evaluates a point of a subspace, with its gradient in all coordinates.</summary>
    public void Survey(Subspace space, ReadOnlySpan<double> x, EvaluatedPoint result, bool keepsShares = false)
    {
        result.Position.Resize(All.Size);
        result.GradientAndLoss.Resize(All.Size + 1);
        result.Shares.Resize(keepsShares ? space.Size + 1 : 0);
        result.Coordinates.CopyFrom(space.Coordinates);
        space.Expand(x, result.Position.Span);
        network.Mean(new Surveying(space, x, result), result.GradientAndLoss.Span);
        Finish(result, space.Penalty.Value(x));
    }

    /// <summary>Gives an evaluated point its value under the regulariser as it now is.</summary>
    public void Revalue(EvaluatedPoint point) => Finish(point, All.Penalty.Value(point.X));

    /// <summary>The local agents' share of the value at a point, leaving no trace in the counts.</summary>
    public double LocalShare(Subspace space, ReadOnlySpan<double> x)
    {
        Span<double> sum = stackalloc double[1];
        network.SumLocally(new Observing(space, x), sum);
        return (sum[0] / network.Total) + (network.Hosts(0) ? space.Penalty.Value(x) : 0);
    }

    private void Finish(EvaluatedPoint point, double penalty)
    {
        double value = point.Loss + penalty;
        point.Value = double.IsFinite(value) && TensorPrimitives.IsFiniteAll(point.Gradient) ? value : double.NaN;
        point.Serial = ++surveys;
    }

    private readonly ref struct Surveying(Subspace space, ReadOnlySpan<double> x, EvaluatedPoint result) : IAgentShare
    {
        private readonly ReadOnlySpan<double> x = x;

        public void Write(int agent, Span<double> share)
        {
            share[^1] = space.Losses[agent].Survey(x, share[..^1], result.Records[agent]);
            if (result.Shares.Length > 0)
            {
                space.Compress(share, result.Shares[agent]);
                result.Shares[agent][^1] = share[^1];
            }
        }
    }

    private readonly ref struct Observing(Subspace space, ReadOnlySpan<double> x) : IAgentShare
    {
        private readonly ReadOnlySpan<double> x = x;

        public void Write(int agent, Span<double> share)
        {
            using var gradient = new Scratch(x.Length);
            share[0] = space.Losses[agent].Evaluate(x, gradient.Span);
            space.Losses[agent].GradientEvaluations--;
        }
    }
}
