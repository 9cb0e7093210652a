using System.Numerics.Tensors;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Evaluation;

/// <summary>
/// The mean of all agents' losses plus one agent's share of the regulariser, evaluated by global reductions.
/// </summary>
internal sealed unsafe class WholeObjective
{
    private readonly ICollectives network;

    // Rows are weighted so that the mean is the objective; a user's losses are to be summed.
    private readonly double reportedScale;
    private long surveys;

    public WholeObjective(
        Arena arena, ICollectives network, CoefficientLayout layout, AgentLoss[] losses, LabelSummary? labels,
        Owners? owners)
    {
        (this.network, Labels, reportedScale) = (network, labels, labels is null ? network.Total : 1);
        var penalty = new Regularization(arena, layout, 1 / reportedScale);
        All = new Subspace(arena, network.Team, layout, losses, penalty, owners);
    }

    public Subspace All { get; }

    /// <summary>Null for a user's losses.</summary>
    public LabelSummary? Labels { get; }

    /// <summary>The room that <see cref="Gather"/> needs.</summary>
    public int GatherLength => All.IsSpread ? All.Layout.Dimension : 0;

    /// <summary>A vector of <see cref="All"/> with every coordinate. If that is spread, it takes all ranks.</summary>
    public ReadOnlySpan<double> Gather(ReadOnlySpan<double> own, Span<double> room)
    {
        All.Owners?.Gather(own, room);
        return All.IsSpread ? room : own;
    }

    /// <summary>The reverse, in place.</summary>
    public Span<double> OwnPart(Span<double> whole)
    {
        Vectors.Gather(whole, All.Listed, whole);
        return whole[..All.Size];
    }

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
        if (x.ContainsAnyExcept(0))
        {
            space.Expand(x, result.Position.Span);
        }
        else
        {
            // A solve that ends at its first review never writes its start.
            HugePages.Zero(result.Position.Pointer, result.Position.Length * sizeof(double));
        }

        using var input = new LossInput(space, x);
        All.Mean(network, new Surveying(space, input.Span, result), result.GradientAndLoss.Span);
        Finish(result, space.Join(space.Penalty.Value(x)));
    }

    /// <summary>Gives an evaluated point its value under the regulariser as it now is.</summary>
    public void Revalue(EvaluatedPoint point) => Finish(point, All.Join(All.Penalty.Value(point.X)));

    /// <summary>The local agents' share of the value at a point, leaving no trace in the counts.</summary>
    public double LocalShare(Subspace space, ReadOnlySpan<double> x)
    {
        Span<double> sum = stackalloc double[1];
        using var input = new LossInput(space, x);
        network.SumLocally(new Observing(space, input.Span), sum);
        return (sum[0] / network.Total) + (network.Hosts(0) || space.IsSpread ? space.Penalty.Value(x) : 0);
    }

    /// <summary>Whether the regulariser stays at its least value however far a point is scaled up.</summary>
    public bool IsFlatAlong(ReadOnlySpan<double> x)
    {
        int penalised = 0;
        for (int i = 0; All.IsSpread && i < All.Penalty.Features; i++)
        {
            penalised += x[i] != 0 && All.Penalty.Terms[i].Confines ? 1 : 0;
        }

        return All.IsSpread ? All.Join(penalised) == 0 : All.Penalty.IsFlatAlong(x);
    }

    private void Finish(EvaluatedPoint point, double penalty)
    {
        double value = point.Loss + penalty;
        point.Value = double.IsFinite(value) && (All.IsSpread || TensorPrimitives.IsFiniteAll(point.Gradient))
            ? value
            : double.NaN;
        point.Serial = ++surveys;
    }

    private readonly ref struct Surveying(Subspace space, ReadOnlySpan<double> x, EvaluatedPoint result) : IAgentShare
    {
        private readonly ReadOnlySpan<double> x = x;

        public void Write(int agent, Span<double> share)
        {
            share[^1] = space.Losses[agent].Survey(x, share[..^1], result.Records[agent]);
            if (space.Owners is not null && !TensorPrimitives.IsFiniteAll<double>(share))
            {
                // Only the owner would see it in the gradient.
                share[^1] = double.NaN;
            }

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
