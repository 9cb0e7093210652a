using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Evaluation;

/// <summary>What has to travel if a <see cref="Subspace"/> is spread. Otherwise each does the plain thing.</summary>
internal static class SpreadVectors
{
    /// <summary>Turns sums over this process's positions into sums over all.</summary>
    public static void Join(this Subspace space, Span<double> parts)
    {
        if (space.IsSpread)
        {
            space.Ranks!.Sum(parts);
        }
    }

    /// <inheritdoc cref="Join(Subspace, Span{double})"/>
    public static double Join(this Subspace space, double part)
    {
        space.Join(new Span<double>(ref part));
        return part;
    }

    /// <summary>The same for sums and for maxima.</summary>
    public static void Join(this Subspace space, Span<double> sums, Span<double> maxima)
    {
        if (space.IsSpread)
        {
            space.Ranks!.SumAndMax(sums, maxima);
        }
    }

    public static double Largest(this Subspace space, double part)
    {
        space.Join(default, new Span<double>(ref part));
        return part;
    }

    /// <summary>The coordinates that any process chose among its own, until the next call.</summary>
    public static ReadOnlySpan<int> Union(this Subspace space, ReadOnlySpan<int> chosen) =>
        space.IsSpread ? space.Owners!.Union(chosen) : chosen;

    /// <summary>
    /// The mean of vectors that the agents' losses write, as a vector of the space. Further values may follow both.
    /// </summary>
    public static void Mean<TShare>(this Subspace space, ICollectives network, TShare shares, Span<double> mean)
        where TShare : struct, IAgentShare, allows ref struct
    {
        if (!space.IsSpread)
        {
            network.Mean(shares, mean);
            return;
        }

        using var parts = new Scratch(space.Width + mean.Length - space.Size);
        network.SumLocally(shares, parts.Span);
        space.Owners!.Collect(parts.Span, mean);
        network.Average(mean);
    }
}

/// <summary>A vector of a subspace as its losses take it, for the length of a <c>using</c> block.</summary>
internal readonly ref struct LossInput
{
    private readonly Scratch room;

    public LossInput(Subspace space, ReadOnlySpan<double> vector)
    {
        room = new Scratch(space.IsSpread ? space.Width : 0);
        Span = space.IsSpread ? room.Span : vector;
        try
        {
            (space.IsSpread ? space.Owners : null)?.Distribute(vector, room.Span);
        }
        catch
        {
            room.Dispose();
            throw;
        }
    }

    public ReadOnlySpan<double> Span { get; }

    public void Dispose() => room.Dispose();
}
