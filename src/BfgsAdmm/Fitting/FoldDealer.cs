using BfgsAdmm.Numerics;

namespace BfgsAdmm.Fitting;

/// <summary>
/// Deals each class's rows, in their order over all processes, into folds. So the folds depend on the seed and the
/// labels, and not on who holds a row. Their sizes differ by at most one row, in each class and in all.
/// </summary>
internal static class FoldDealer
{
    /// <summary>The class and the fold of a row of weight 0.</summary>
    public const int None = -1;

    private const int RowsPerReduction = 1 << 18;

    /// <param name="folds">How many.</param>
    /// <param name="seed">Of the shuffles.</param>
    /// <param name="classes">The class of each of this process's rows, which is replaced by its fold.</param>
    /// <param name="classCount">The number of classes.</param>
    /// <param name="ordinals">Where processes' rows interleave, each one's place in the whole, increasing.</param>
    /// <param name="communicator">The processes.</param>
    public static void Deal(
        int folds, int seed, Span<int> classes, int classCount, long[]? ordinals, Communicator communicator)
    {
        using var arena = new Arena();
        Span<long> places = arena.New<long>(classes.Length).Span;
        long[] sizes = ordinals is null
            ? CountByRank(classes, classCount, places, communicator)
            : CountByOrdinal(classes, classCount, ordinals, places, communicator);
        if (sizes.Sum() < folds)
        {
            throw new BadInputException(
                $"{folds} folds need as many rows, but there are {sizes.Sum()} with a weight above 0.");
        }

        var seeds = new SplitMix((ulong)seed);
        var foldAt = new Func<long, int>[classCount];
        for (int each = 0, nextFold = 0; each < classCount; each++)
        {
            // What is left of a class after whole runs goes to the folds that have had the fewest such rows.
            (int left, int first) = ((int)(sizes[each] % folds), nextFold);
            long whole = sizes[each] - left;
            var runs = new RowDealer(Partition.Shuffle, whole > 0 ? folds : 0, (int)seeds.Next(), rows: 0);
            var rest = new RowDealer(Partition.Shuffle, left, (int)seeds.Next(), rows: 0);
            foldAt[each] = place => place < whole ? runs.AgentOf(place) : (first + rest.AgentOf(place - whole)) % folds;
            nextFold = (first + left) % folds;
        }

        for (int row = 0; row < classes.Length; row++)
        {
            classes[row] = classes[row] == None ? None : foldAt[classes[row]](places[row]);
        }
    }

    // Both write each row's place in its class, and return the size of each class.
    private static long[] CountByRank(
        ReadOnlySpan<int> classes, int classCount, Span<long> places, Communicator communicator)
    {
        double[] counts = new double[communicator.Size * classCount];
        foreach (int each in classes)
        {
            if (each != None)
            {
                counts[(communicator.Rank * classCount) + each]++;
            }
        }

        communicator.Sum(counts);
        long[] Before(int rank) =>
        [
            .. Enumerable.Range(0, classCount).Select(
                each => Enumerable.Range(0, rank).Sum(earlier => (long)counts[(earlier * classCount) + each])),
        ];
        long[] next = Before(communicator.Rank);
        for (int row = 0; row < classes.Length; row++)
        {
            places[row] = classes[row] == None ? 0 : next[classes[row]]++;
        }

        return Before(communicator.Size);
    }

    private static long[] CountByOrdinal(
        ReadOnlySpan<int> classes, int classCount, long[] ordinals, Span<long> places, Communicator communicator)
    {
        long end = (long)communicator.Gather(ordinals.Length > 0 ? ordinals[^1] + 1 : 0).Max();
        long[] sizes = new long[classCount];
        for (long first = 0, row = 0; first < end; first += RowsPerReduction)
        {
            // Classes count from 1 here, which leaves 0 for a row that was dropped or has no weight.
            double[] all = new double[Math.Min(RowsPerReduction, end - first)];
            for (long own = row; own < ordinals.Length && ordinals[own] - first < all.Length; own++)
            {
                all[ordinals[own] - first] = classes[(int)own] + 1;
            }

            communicator.Sum(all);
            for (int at = 0; at < all.Length; at++)
            {
                long place = all[at] > 0 ? sizes[(int)all[at] - 1]++ : 0;
                if (row < ordinals.Length && ordinals[row] == first + at)
                {
                    places[(int)row++] = place;
                }
            }
        }

        return sizes;
    }
}
