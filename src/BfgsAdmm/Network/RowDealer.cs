using BfgsAdmm.Numerics;

namespace BfgsAdmm;

/// <summary>How one set of rows is split over the agents.</summary>
public enum Partition
{
    /// <summary>
    /// Each run of as many rows as agents is dealt out in a seeded random order, so sorted data gives alike shards.
    /// </summary>
    Shuffle,

    /// <summary>Each agent gets one unbroken run of rows.</summary>
    Contiguous,
}

/// <summary>
/// Says which agent holds a row from the row's number alone, so a process can pick its rows while it reads.
/// </summary>
internal sealed class RowDealer(Partition partition, int agents, int seed, long rows)
{
    private readonly int[] order = new int[agents];
    private long dealtRun = -1;

    /// <summary>Quickest for rows asked in order. A shuffle does not use the row count.</summary>
    public int AgentOf(long row)
    {
        if (partition == Partition.Contiguous)
        {
            return (int)((((row + 1) * agents) - 1) / rows);
        }

        (long run, long place) = Math.DivRem(row, agents);
        if (run != dealtRun)
        {
            var random = new SplitMix(new SplitMix((ulong)seed).Next() ^ (ulong)run);
            for (int i = 0; i < agents; i++)
            {
                int other = random.NextBelow(i + 1);
                order[i] = order[other];
                order[other] = i;
            }

            dealtRun = run;
        }

        return order[place];
    }
}
