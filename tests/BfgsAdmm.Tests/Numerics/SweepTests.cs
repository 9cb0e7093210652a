using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed class SweepTests
{
    // Around one piece, and around the length beyond which a part has several.
    private static readonly int[] Lengths = [.. Draws.Lengths, 2047, 2048, 2049, 4097, 131_072, 131_073, 300_001];

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(5)]
    public void ASweepVisitsEveryEntryOnceAndItsTotalsDoNotDependOnTheThreads(int threads)
    {
        using WorkerTeam team = new(threads), alone = new(1);
        var random = new Random(1);
        foreach (int length in Lengths)
        {
            double[] values = random.Values(length, 0, 1), totals = [7, 7], single = [7, 7];
            int[] visits = new int[length];

            team.Sweep(length, new Visiting(values, visits), totals);

            Assert.Equal(length, visits.Count(count => count == 1));
            Close.Equal([values.Append(0).Max(), values.Sum()], totals, 1e-12, $"Length {length}");
            alone.Sweep(length, new Visiting(values, visits), single);
            Assert.Equal(single, totals);
        }
    }

    [Fact]
    public void SharedKernelsEqualScalarLoops()
    {
        using var team = new WorkerTeam(3);
        var random = new Random(1);
        foreach (int length in Lengths.Where(length => length < 5000))
        {
            double[] a = random.Values(length), b = random.Values(length), weighed = [.. a], combined = [.. b];
            double[] products = [.. a.Zip(b, (p, q) => p * q)];

            team.Weigh(weighed, 2, b);
            team.Combine(combined, 0.3, a, -2, combined);

            Close.Equal([.. products.Select(product => 2 * product)], weighed, 0, "Weigh");
            Close.Equal([.. a.Zip(b, (p, q) => (0.3 * p) - (2 * q))], combined, 1e-15, "Combine");
            Close.Equal([products.Sum(), Loops.Dot(products, b)], [team.Dot(a, b), team.Dot(a, b, b)], 1e-12, "Dot");
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(5)]
    public void NestedJobsRunEveryItemOnceEvenAfterOneHasFailed(int threads)
    {
        using var team = new WorkerTeam(threads);
        Assert.Throws<IndexOutOfRangeException>(() => team.For(4, new Outer(team, new int[10], 3)));
        foreach ((int outer, int inner) in new[] { (0, 3), (1, 9), (2, 1), (7, 5), (40, 2) })
        {
            int[] runs = new int[outer * inner];

            team.For(outer, new Outer(team, runs, inner));

            Assert.Equal(Enumerable.Repeat(1, runs.Length), runs);
        }
    }

    private readonly ref struct Visiting(ReadOnlySpan<double> values, int[] visits) : ISweep
    {
        private readonly ReadOnlySpan<double> values = values;

        public static int Maxima => 1;

        public void Run(int first, int count, Span<double> totals)
        {
            // Sweeps keep a piece on the stack, and work on whole vectors from its start.
            Assert.True(count <= 2048 && first % Simd.Padding == 0);
            for (int j = first; j < first + count; j++)
            {
                visits[j]++;
                (totals[0], totals[1]) = (Math.Max(totals[0], values[j]), totals[1] + values[j]);
            }
        }
    }

    private readonly struct Outer(WorkerTeam team, int[] runs, int inner) : IJob
    {
        public void Run(int item) => team.For(inner, new Inner(runs.AsSpan(item * inner)));
    }

    private readonly ref struct Inner(Span<int> runs) : IJob
    {
        private readonly Span<int> runs = runs;

        public void Run(int item) => Interlocked.Increment(ref runs[item]);
    }
}
