using BfgsAdmm.Numerics;

namespace BfgsAdmm.Network;

/// <summary>
/// Every process repeats the small computations and branches on them. One that differed in a setting or in the last bit
/// would take another path and leave the others waiting, so differences are refused at the start.
/// </summary>
internal static class RankAgreement
{
    /// <summary>Throws the same exception in every process unless all have the same traits.</summary>
    /// <param name="communicator">The processes.</param>
    /// <param name="traits">This one's.</param>
    /// <param name="sums">Values to sum in the same reduction. Their number must not depend on a trait.</param>
    /// <param name="maxima">The same for maxima.</param>
    public static void Require(
        Communicator communicator, IReadOnlyList<Trait> traits, Span<double> sums = default,
        Span<double> maxima = default)
    {
        if (communicator.Size == 1)
        {
            return;
        }

        double whole = Hash(traits);
        double[] extremes = [whole, -whole, .. maxima];
        communicator.SumAndMax(sums, extremes);
        extremes.AsSpan(2).CopyTo(maxima);
        if (extremes[0] == -extremes[1])
        {
            return;
        }

        double[] hashes = communicator.Gather(whole);
        int odd = Array.FindIndex(hashes, hash => hash != hashes[0]);
        Dictionary<string, string> first = TraitsOf(communicator, 0, traits),
            other = TraitsOf(communicator, odd, traits);
        string name =
            first.Keys.Union(other.Keys).First(key => first.GetValueOrDefault(key) != other.GetValueOrDefault(key));
        throw new BadInputException(
            $"All ranks must agree on {name}, but rank {odd} has {other.GetValueOrDefault(name, "none")} and rank 0 "
            + $"has {first.GetValueOrDefault(name, "none")}.");
    }

    public static double Hash(IEnumerable<Trait> traits) =>
        Hash(string.Join('\n', traits.Select(trait => $"{trait.Name}={trait.Value}")));

    /// <summary>52 bits, which pass through a sum of doubles unharmed.</summary>
    public static double Hash(string text) =>
        text.Aggregate(0UL, (hash, character) => new SplitMix(hash ^ character).Next()) >> 12;

    private static Dictionary<string, string> TraitsOf(Communicator communicator, int rank, IReadOnlyList<Trait> traits)
    {
        string own = string.Join('\0', traits.Select(trait => $"{trait.Name}={trait.Value}"));
        double[] characters = new double[(int)communicator.Gather(own.Length)[rank]];
        for (int i = 0; communicator.Rank == rank && i < own.Length; i++)
        {
            characters[i] = own[i];
        }

        communicator.Sum(characters);
        return new string(Array.ConvertAll(characters, character => (char)character)).Split('\0')
            .Select(line => line.Split('=', 2)).ToDictionary(pair => pair[0], pair => pair[1]);
    }
}
