using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>
/// The kinds of round that <see cref="Method.Auto"/> has. Those that few solves need are made on demand.
/// </summary>
internal sealed class AutoRounds(
    AgentNetwork network, QuadraticModel model, Incumbent incumbent, Certificate certificate, LineSearch line,
    bool learns)
{
    public QuadraticModel Model => model;

    public int Agents => network.Total;

    public bool OverGraph => network.Graph is not null;

    public bool AlongTree => network.Tree is not null;

    public SafeStep SafeStep { get; } = new(model.Parts.Arena, network, line, model.Space);

    public WholeBfgs WholeBfgs { get; } = new(network, model, certificate, learns);

    public SharedBfgs Bfgs { get; } = new(network, model, certificate, learns);

    public SlicedBfgs Sliced => field ??= new(network, model, certificate, learns);

    public SharedSubspace Subspace => field ??= new(network, model, certificate, line);

    public RowSpanRounds RowSpan => field ??= new(network, model, certificate, line);

    public InteriorRounds Interior => field ??= new(network, model.Parts, incumbent.Objective, certificate, line);

    public MetricAdmm Admm => field ??= OverGraph
        ? new GraphAdmm(model.Parts.Arena, network, model, learns)
        : new AllReduceAdmm(model.Parts.Arena, network, model, learns);

    /// <summary>Makes what a solve is likely to need now, because rounds must not allocate.</summary>
    public void Reserve(in Situation situation, bool hessianIsCheap)
    {
        _ = situation.OverGraph || !situation.HasBuiltInPenalty ? Admm : null;
        _ = situation.SpansSteps ? Subspace : null;
        _ = network.Processes > 1 ? Sliced : null;
        _ = situation.SpansSteps && (Agents == 1 || model.Space.Owners is not null) ? RowSpan : null;
        if (!hessianIsCheap && line.IsPossible)
        {
            _ = Interior;
            certificate.Reserve();
        }
    }
}
