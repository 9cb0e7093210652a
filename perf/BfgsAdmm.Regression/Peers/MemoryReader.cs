using BfgsAdmm.Numerics;

namespace BfgsAdmm.Regression.Peers;

/// <summary>Reads a buffer and does next to nothing else, to find the machine's read bandwidth.</summary>
internal sealed unsafe class MemoryReader
{
    private const int Parts = 64;

    private readonly Pooled<double> buffer;

    public MemoryReader(Arena arena, long bytes)
    {
        buffer = arena.New<double>(bytes / sizeof(double));
        buffer.Span.Fill(1);
    }

    /// <summary>
    /// How many places a thread reads from at once. Which is fastest depends on the processor's prefetchers.
    /// </summary>
    public static int[] StreamCounts { get; } = [1, 2, 4, 8];

    public void Read(WorkerTeam team, int streams) => team.For(Parts, part =>
    {
        long length = buffer.Length / Parts;
        double* start = buffer.Pointer + (part * length);
        double sum = Simd.IsWide ? Sum<Wide>(start, length, streams) : Sum<Portable>(start, length, streams);
        if (sum != length)
        {
            throw new InvalidOperationException("The bandwidth loop did not read its whole part.");
        }
    });

    private static double Sum<T>(double* start, long length, int streams)
        where T : struct, ISimd<T>
    {
        T a = T.Of(0), b = a, c = a, d = a;
        long stride = length / streams;
        for (double* first = start; first < start + stride; first += 4 * T.Width)
        {
            for (double* at = first; at < start + length; at += stride)
            {
                a += T.Load(at);
                b += T.Load(at + T.Width);
                c += T.Load(at + (2 * T.Width));
                d += T.Load(at + (3 * T.Width));
            }
        }

        return T.Sum(a + b + c + d);
    }
}
