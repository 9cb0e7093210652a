using System.Numerics;
using System.Numerics.Tensors;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Mpi;

/// <summary>
/// All-reduce by pairwise swaps. Unlike MPI's own, it can be abandoned when a rank fails, and its order of addition is
/// fixed, so every rank gets the same bits under every MPI. Ranks beyond a power of two go through a lower rank.
/// </summary>
internal sealed unsafe class Butterfly(Channel channel, int rank, int size)
{
    private readonly int core = 1 << BitOperations.Log2((uint)size);

    public IEnumerable<int> Partners =>
        Enumerable.Range(0, BitOperations.Log2((uint)core) + 1).Select(level => rank ^ (1 << level))
            .Where(other => other < size && (rank < core || other < core));

    public void Reduce(Span<double> values, bool maximum)
    {
        fixed (double* start = values)
        {
            int count = values.Length, twin = rank ^ core;
            if (rank >= core)
            {
                channel.Exchange([new Transfer(twin, start, count, start, count)]);
                return;
            }

            if (twin < size)
            {
                Combine(twin, null, 0, start, count, maximum);
            }

            Reduce(start, count, 1, maximum);
            if (twin < size)
            {
                channel.Exchange([new Transfer(twin, start, count, null, 0)]);
            }
        }
    }

    private void Reduce(double* values, int count, int distance, bool maximum)
    {
        if (distance == core)
        {
            return;
        }

        int partner = rank ^ distance;
        if (count < NetworkCost.LeastToHalve || 2 * distance == core)
        {
            Combine(partner, values, count, values, count, maximum);
            Reduce(values, count, 2 * distance, maximum);
            return;
        }

        int half = count / 2, keptCount = rank < partner ? half : count - half;
        double* kept = rank < partner ? values : values + half, given = rank < partner ? values + half : values;
        Combine(partner, given, count - keptCount, kept, keptCount, maximum);
        Reduce(kept, keptCount, 2 * distance, maximum);
        channel.Exchange([new Transfer(partner, kept, keptCount, given, count - keptCount)]);
    }

    private void Combine(int partner, double* send, int sendCount, double* kept, int count, bool maximum)
    {
        using var theirs = new Scratch(count);
        channel.Exchange([new Transfer(partner, send, sendCount, theirs.Pointer, count)]);

        // The order of the operands decides which of two NaNs survives.
        var ours = new Span<double>(kept, count);
        ReadOnlySpan<double> lower = rank < partner ? ours : theirs.Span, upper = rank < partner ? theirs.Span : ours;
        if (maximum)
        {
            TensorPrimitives.Max(lower, upper, ours);
        }
        else
        {
            TensorPrimitives.Add(lower, upper, ours);
        }
    }
}
