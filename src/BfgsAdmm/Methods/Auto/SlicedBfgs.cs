using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// The rounds of <see cref="SharedBfgs"/> from a diagonal, where each rank keeps the pairs and takes the step for one
/// slice of the working set. They send no more, but their inner products are a few short sums.
/// </summary>
internal sealed class SlicedBfgs : SharedBfgs
{
    private readonly Slices slices;
    private readonly Subspace slice;
    private readonly Pooled<double> parts;
    private Pooled<double> point, trial;

    public SlicedBfgs(AgentNetwork network, QuadraticModel model, Certificate certificate, bool learns)
        : base(network, model, certificate, learns)
    {
        Arena arena = model.Parts.Arena;
        (slices, slice) = (new Slices(arena, network), model.Space.NewSlice(arena, network));
        Search =
            new ProjectedBfgs(arena, network.Team, new SplitMetric(arena, model.Parts.Algebra, network.Team, slice));
        (parts, point, trial) = (arena.New<double>(), arena.New<double>(), arena.New<double>());
    }

    protected override ProjectedBfgs Search { get; }

    protected override Subspace Space => slice;

    protected override ReadOnlySpan<double> LeaderPoint => point.Span;

    protected override Span<double> Parts => parts.Span;

    public override void Prepare()
    {
        base.Prepare();
        slices.Share(Search.Trial, trial.Span);
    }

    protected override void Read(EvaluatedPoint start)
    {
        Subspace whole = Model.Space;
        point.Resize(whole.Size);
        trial.Resize(whole.Size);
        parts.Resize(whole.Size + 1);
        whole.Compress(start.X, start.Gradient, point.Span, trial.Span);
        slices.Cut(whole.Size);
        slice.Cut(whole, slices.Own);
        Search.Resize(slice.Size);
        Search.Metric.Reset(null);
        Model.FirstMatrix.Diagonal[slices.Own].CopyTo(Search.Metric.Diagonal);
        point.Span[slices.Own].CopyTo(Search.Point);
        trial.Span[slices.Own].CopyTo(Search.Gradient);
    }

    protected override double Evaluate(int agent, Span<double> gradient) =>
        Model.Space.Losses[agent].Evaluate(trial.Span, gradient);

    protected override void Sum() => slices.Collect(Parts, Message);

    protected override void Conclude(double loss)
    {
        base.Conclude(loss);
        (point, trial) = Failed ? (point, trial) : (trial, point);
    }
}
