using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Methods;

/// <summary>
/// BFGS-ADMM with a metric for each edge: disagreement between i and j is penalised in Pₑ = ρ(Mᵢ + Mⱼ)/2, where Mᵢ is
/// the curvature that agent i last offered. Every agent has its own θ and λ. It is given the neighbours alone.
/// </summary>
internal sealed class EdgeAdmm : RoundMethod
{
    private const double OverRelaxation = MetricAdmm.OverRelaxation, ProxRho = MetricAdmm.ProxRho;

    // Offers are swapped in the first round, in this one, and then at growing intervals.
    private const int SecondSwap = 4;

    // From this round on, the typical curvatures fade from the offers.
    private const double FadeFrom = 8;

    private readonly INeighbours network;
    private readonly Subspace objective;
    private readonly EdgeTerms terms;
    private readonly double edgeRho;
    private readonly EdgeCurvature[] curvatures;
    private readonly EdgeOffers offers;
    private readonly Pooled<double>[] records;

    // The pull is Σₑ Pₑ(x − zₑ), which stands in for the edges' own variables.
    private readonly VectorBank x, phi, pull, theta, lambda, gradient, values, lastStep, gradientChange, scales;
    private int age, nextSwap;
    private bool swapping;

    public EdgeAdmm(Arena arena, INeighbours network, Subspace objective, EdgeCurvature[] curvatures, EdgeTerms terms)
        : base(network)
    {
        (this.network, this.objective, this.curvatures, this.terms) = (network, objective, curvatures, terms);
        edgeRho = network.BalancedPenalty();
        offers = new EdgeOffers(arena, network, objective.Size, curvatures[0].OfferLength);
        records = Array.ConvertAll(curvatures, _ => arena.New<double>());
        VectorBank Bank() => new(arena, network.Count, objective.Size);
        (x, phi, pull, theta, lambda) = (Bank(), Bank(), Bank(), Bank(), Bank());
        (gradient, lastStep, gradientChange, scales, values) =
            (Bank(), Bank(), Bank(), Bank(), new VectorBank(arena, network.Count, 1));
    }

    /// <summary>While set, a swap that falls due is put off.</summary>
    public bool KeepsMetrics { get; set; }

    /// <summary>Called in each round in which the agents make new offers.</summary>
    public Action? OnSwap { get; init; }

    protected override ReadOnlySpan<double> LeaderPoint => theta[0];

    public override ReadOnlySpan<double> AgentPoint(int agent) => x[agent];

    /// <summary>The typical curvatures as an agent knows them: at first those of its own rows.</summary>
    public Span<double> Scales(int agent) => scales[agent];

    /// <summary>Starts a solve. The scales must be set, and each agent is put somewhere next.</summary>
    public void Begin()
    {
        (age, nextSwap, KeepsMetrics) = (0, 0, false);
        for (int agent = 0; agent < network.Count; agent++)
        {
            curvatures[agent].Begin(scales[agent]);
        }
    }

    /// <summary>
    /// Puts an agent at a point. It would stay if its gradient there balanced the dual and the subgradient.
    /// </summary>
    public void Put(int agent, ReadOnlySpan<double> point, ReadOnlySpan<double> dual, ReadOnlySpan<double> subgradient)
    {
        point.CopyTo(x[agent]);
        point.CopyTo(theta[agent]);
        dual.CopyTo(phi[agent]);
        subgradient.CopyTo(lambda[agent]);
        pull[agent].Clear();
        lastStep[agent].Clear();
        values[agent][0] = objective.Losses[agent].Evaluate(point, gradient[agent]);
    }

    /// <summary>
    /// Writes an agent's quadratic model: its curvature C, the point y that it is taken at, and the slope there.
    /// </summary>
    public void WriteModel(int agent, Span<double> curvature, Span<double> point, Span<double> slope)
    {
        curvatures[agent].WriteHessian(At(agent), floor: 0, curvature);
        x[agent].CopyTo(point);
        gradient[agent].CopyTo(slope);
    }

    public override void Prepare() => swapping = age == 0 || (age >= nextSwap && !KeepsMetrics);

    public override void Step(int agent)
    {
        if (age > 0)
        {
            Descend(agent);
        }

        if (swapping)
        {
            x[agent].CopyTo(offers.Messages[agent]);
            curvatures[agent].Offer(
                At(agent), scales[agent], Math.Min(1, FadeFrom / age), offers[network.First + agent]);
        }
    }

    public override void Communicate()
    {
        age++;
        if (swapping)
        {
            nextSwap = (int)Math.Min(Math.Max(age + SecondSwap - 1, terms.SwapGrowth * (age - 1)), int.MaxValue);
            offers.Swap();
            OnSwap?.Invoke();
        }
        else
        {
            network.Exchange(x);
        }
    }

    public override void Update(int agent)
    {
        int size = objective.Size, self = network.First + agent;
        EdgeCurvature curvature = curvatures[agent];
        if (swapping)
        {
            UseOffers(agent);
            curvature.Restart(offers[self], Shift(agent));
        }

        using var scratch = new Scratch(3L * size);
        Span<double> work = scratch.Span[..size], differences = scratch.Span.Slice(size, size),
            force = scratch.Span[(2 * size)..];
        scratch.Span.Clear();
        foreach (int neighbour in network.Graph!.Neighbours(self))
        {
            Vectors.Combine(
                work, 1, x[agent], -1, network.Exchanged(swapping ? offers.Messages : x, neighbour)[..size]);
            Vectors.AddScaled(differences, 1, work);
            Triangle.AddProduct(offers[neighbour], work, force);
        }

        // The force is Σₑ (Mᵢ + Mⱼ)(xᵢ − xⱼ). A new metric starts from zₑ at the middle of the edge.
        Triangle.AddProduct(offers[self], differences, force);
        double relaxation = swapping ? 1 : OverRelaxation;
        Vectors.Combine(pull[agent], relaxation * edgeRho / 4, force, 1 - relaxation, pull[agent]);
        Vectors.AddScaled(phi[agent], OverRelaxation * edgeRho / 4, force);

        Vectors.Combine(work, OverRelaxation, x[agent], 1 - OverRelaxation, theta[agent]);
        curvature.Prox(objective.Penalty, work, lambda[agent], ProxRho, theta[agent]);
        Vectors.AddScaled(work, -1, theta[agent]);
        curvature.Metric.Multiply(work, force);
        Vectors.AddScaled(lambda[agent], ProxRho, force);
    }

    public void Persist(StateArchive archive)
    {
        (age, nextSwap, KeepsMetrics) = archive.Value("schedule", (age, nextSwap, KeepsMetrics));
        VectorBank[] banks = [x, phi, pull, theta, lambda, gradient, values, lastStep, gradientChange, scales];
        foreach (VectorBank bank in banks)
        {
            archive.Bank("agent vectors", bank);
        }

        offers.Persist(archive);
        for (int agent = 0; agent < network.Count; agent++)
        {
            if (archive.IsReading)
            {
                UseOffers(agent);
            }

            curvatures[agent].Persist(archive);
        }
    }

    private OwnPoint At(int agent) => new(objective.Losses[agent], x[agent], records[agent]);

    // The c of the agent's B + cA.
    private double Shift(int agent) => (edgeRho * network.Degree(agent)) + ProxRho;

    private void UseOffers(int agent)
    {
        using var mean = new Scratch(curvatures[agent].OfferLength);
        offers.Average(network.First + agent, mean.Span);
        curvatures[agent].UseMetric(mean.Span);
    }

    // One quasi-Newton step on the agent's augmented Lagrangian.
    private void Descend(int agent)
    {
        int size = objective.Size;
        EdgeCurvature curvature = curvatures[agent];
        using var scratch = new Scratch(3L * size);
        Span<double> h = scratch.Span[..size], trial = scratch.Span.Slice(size, size),
            bend = scratch.Span[(2 * size)..];
        Span<double> s = lastStep[agent], q = gradientChange[agent];
        Vectors.Combine(trial, ProxRho, x[agent], -ProxRho, theta[agent]);
        curvature.Metric.Multiply(trial, h);
        foreach (VectorBank force in (ReadOnlySpan<VectorBank>)[gradient, phi, lambda, pull])
        {
            Vectors.AddScaled(h, 1, force[agent]);
        }

        curvature.Bfgs.Step(h, terms.Learns ? s : default, q, s);
        curvature.Metric.Multiply(s, bend);
        double length = new OwnStep(objective.Losses[agent], x[agent], gradient[agent], ref values[agent][0])
            .Take(s, Vectors.Dot(h, s), Shift(agent) * Vectors.Dot(s, bend), q);
        if (length > 0)
        {
            Vectors.AddScaled(pull[agent], length * (Shift(agent) - ProxRho), bend);
            curvature.Learn(terms.Learns ? s : default, q);
        }
    }
}
