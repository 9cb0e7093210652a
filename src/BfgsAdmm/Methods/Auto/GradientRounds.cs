using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Methods;

/// <summary>Limited rounds that each sum the value and the gradient at one point.</summary>
internal abstract class GradientRounds(ICollectives network, QuadraticModel model, Certificate certificate)
    : LimitedRounds(network, model, certificate)
{
    private readonly VectorBank others = new(model.Parts.Arena, network.Count - 1);

    /// <summary>Where the round's mean goes: the gradient, and then the value.</summary>
    protected abstract Span<double> Message { get; }

    /// <summary>What this process adds to it.</summary>
    protected virtual Span<double> Parts => Message;

    public override void Start(EvaluatedPoint point, double noise, in Costs costs)
    {
        base.Start(point, noise, costs);
        others.Resize(Model.Space.Width + 1);
    }

    public override void Step(int agent)
    {
        Span<double> share = agent == 0 ? Parts : others[agent - 1];
        share[^1] = Evaluate(agent, share[..^1]);
    }

    public override void Communicate()
    {
        for (int other = 0; other < others.Count; other++)
        {
            Vectors.AddScaled(Parts, 1, others[other]);
        }

        Sum();
        Network.Average(Message);
        base.Communicate();
        Conclude(Message[^1]);
    }

    /// <summary>Turns the parts into the message.</summary>
    protected virtual void Sum() => Network.SumInRound(Message);

    /// <summary>Returns an agent's value at the round's point, and writes its gradient.</summary>
    protected abstract double Evaluate(int agent, Span<double> gradient);

    /// <summary>Learns from the round's mean.</summary>
    protected abstract void Conclude(double loss);
}
