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
    /// <param name="classes">The class of each of this process's rows.</param>
    /// <param name="classCount">The number of classes.</param>
    /// <param name="ordinals">Where processes' rows interleave, each one's place in the whole, increasing.</param>
    /// <param name="communicator">The processes.</param>
    public static int[] Deal(
        int folds, int seed, int[] classes, int classCount, long[]? ordinals, Communicator communicator)
    {
        (long[] places, long[] sizes) = ordinals is null
            ? CountByRank(classes, classCount, communicator)
            : CountByOrdinal(classes, classCount, ordinals, communicator);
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

        return [.. classes.Select((each, row) => each == None ? None : foldAt[each](places[row]))];
    }

    // Both give each row's place in its class, and the size of each class.
    private static (long[] Places, long[] Sizes) CountByRank(int[] classes, int classCount, Communicator communicator)
    {
        double[] counts = new double[communicator.Size * classCount];
        foreach (int each in classes.Where(each => each != None))
        {
            counts[(communicator.Rank * classCount) + each]++;
        }

        communicator.Sum(counts);
        long[] Before(int rank) =>
        [
            .. Enumerable.Range(0, classCount).Select(
                each => Enumerable.Range(0, rank).Sum(earlier => (long)counts[(earlier * classCount) + each])),
        ];
        long[] next = Before(communicator.Rank);
        return (Array.ConvertAll(classes, each => each == None ? 0 : next[each]++), Before(communicator.Size));
    }

    private static (long[] Places, long[] Sizes) CountByOrdinal(
        int[] classes, int classCount, long[] ordinals, Communicator communicator)
    {
        long end = (long)communicator.Gather(ordinals.Length > 0 ? ordinals[^1] + 1 : 0).Max();
        (long[] places, long[] sizes) = (new long[classes.Length], new long[classCount]);
        for (long first = 0, row = 0; first < end; first += RowsPerReduction)
        {
            // Classes count from 1 here, which leaves 0 for a row that was dropped or has no weight.
            double[] all = new double[Math.Min(RowsPerReduction, end - first)];
            for (long own = row; own < ordinals.Length && ordinals[own] - first < all.Length; own++)
            {
                all[ordinals[own] - first] = classes[own] + 1;
            }

            communicator.Sum(all);
            for (int at = 0; at < all.Length; at++)
            {
                long place = all[at] > 0 ? sizes[(int)all[at] - 1]++ : 0;
                if (row < ordinals.Length && ordinals[row] == first + at)
                {
                    places[row++] = place;
                }
            }
        }

        return (places, sizes);
    }
}
