using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>Reductions over all agents. Each takes values that are already joined over the local ones.</summary>
internal interface ICollectives : IAgents
{
    int Processes { get; }

    /// <summary>
    /// The all-reduce of a round. Where rounds are meant to follow a graph, it counts as a global reduction too.
    /// </summary>
    void SumInRound(Span<double> values);

    /// <summary>A global reduction outside the rounds.</summary>
    void Sum(Span<double> values);

    /// <summary>The same for a few numbers that tell little of any agent's rows, and so may be shown to all.</summary>
    void SumFew(Span<double> values);

    /// <summary>Lets values ride with the next <see cref="Sum(Span{double})"/>, which sums them too.</summary>
    void SumWithNext(Pooled<double> values);

    /// <summary>A global reduction outside the rounds, of a lower triangle.</summary>
    void Sum(SquareView lower);

    /// <summary>A global reduction outside the rounds.</summary>
    void SumAndMax(Span<double> sums, Span<double> maxima);
}

/// <summary>What each agent adds to a reduction.</summary>
internal interface IAgentShare
{
    void Write(int agent, Span<double> share);
}

internal static unsafe class AgentSums
{
    public static void Max(this ICollectives network, Span<double> values) => network.SumAndMax(default, values);

    /// <summary>The mean of all agents' shares, by one global reduction.</summary>
    public static void Mean<TShare>(this ICollectives network, TShare shares, Span<double> mean)
        where TShare : struct, IAgentShare, allows ref struct
    {
        network.SumLocally(shares, mean);
        network.Sum(mean);
        network.Average(mean);
    }

    /// <summary>The same by <see cref="ICollectives.SumFew"/>.</summary>
    public static void MeanOfFew<TShare>(this ICollectives network, TShare shares, Span<double> mean)
        where TShare : struct, IAgentShare, allows ref struct
    {
        network.SumLocally(shares, mean);
        network.SumFew(mean);
        network.Average(mean);
    }

    /// <summary>What all processes hold, one after another, by two global reductions. The caller disposes it.</summary>
    public static Scratch Gather(this ICollectives network, ReadOnlySpan<double> own)
    {
        using var lengths = new Scratch(network.Total);
        lengths.Span.Clear();
        lengths.Span[network.First] = own.Length;
        network.Sum(lengths.Span);
        var all = new Scratch((long)TensorPrimitives.Sum<double>(lengths.Span));
        all.Span.Clear();
        own.CopyTo(all.Span[(int)TensorPrimitives.Sum<double>(lengths.Span[..network.First])..]);
        try
        {
            network.Sum(all.Span);
            return all;
        }
        catch
        {
            all.Dispose();
            throw;
        }
    }

    /// <summary>Turns a sum over all agents into their mean.</summary>
    public static void Average(this IAgents agents, Span<double> sum)
    {
        if (agents.Total > 1)
        {
            TensorPrimitives.Divide(sum, agents.Total, sum);
        }
    }

    /// <summary>The sum of the local agents' shares, added in their order.</summary>
    public static void SumLocally<TShare>(this IAgents agents, TShare shares, Span<double> sum)
        where TShare : struct, IAgentShare, allows ref struct
    {
        long stride = Simd.RoundUp(sum.Length);
        using var others = new Scratch((agents.Count - 1) * stride);
        agents.Team.For(agents.Count, new Writing<TShare>(shares, sum, others.Pointer, stride));
        for (int agent = 1; agent < agents.Count; agent++)
        {
            Vectors.AddScaled(sum, 1, new Span<double>(others.Pointer + ((agent - 1) * stride), sum.Length));
        }
    }

    /// <inheritdoc cref="SumLocally{TShare}"/>
    public static void SumLocally(this IAgents agents, VectorBank shares, Span<double> sum)
    {
        shares[0].CopyTo(sum);
        for (int agent = 1; agent < agents.Count; agent++)
        {
            Vectors.AddScaled(sum, 1, shares[agent]);
        }
    }

    private readonly ref struct Writing<TShare>(TShare shares, Span<double> first, double* others, long stride) : IJob
        where TShare : struct, IAgentShare, allows ref struct
    {
        private readonly TShare shares = shares;
        private readonly Span<double> first = first;

        public void Run(int item) =>
            shares.Write(item, item == 0 ? first : new Span<double>(others + ((item - 1) * stride), first.Length));
    }
}
