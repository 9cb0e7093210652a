using System.Numerics.Tensors;

namespace BfgsAdmm.Numerics;

/// <summary>Vector kernels that the threads share, for vectors as long as the features are many.</summary>
internal static class SharedVectors
{
    /// <summary>target = p·a + q·b. The target may be a or b.</summary>
    public static void Combine(this WorkerTeam team, Span<double> target, double p, ReadOnlySpan<double> a, double q,
        ReadOnlySpan<double> b) =>
        team.Sweep(target.Length, new Combination(target, p, a, q, b));

    /// <summary>xⱼ ← factor·weightⱼ·xⱼ.</summary>
    public static void Weigh(this WorkerTeam team, Span<double> x, double factor, ReadOnlySpan<double> weights) =>
        team.Sweep(x.Length, new Weighing(x, factor, weights));

    /// <summary>Σ aⱼbⱼ, with each term weighted if there are weights.</summary>
    public static double Dot(
        this WorkerTeam team, ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> weights = default)
    {
        Span<double> sum = stackalloc double[1];
        team.Sweep(a.Length, new Product(a, b, weights), sum);
        return sum[0];
    }

    private readonly ref struct Combination(
        Span<double> target, double p, ReadOnlySpan<double> a, double q, ReadOnlySpan<double> b)
        : ISweep
    {
        private readonly Span<double> target = target;
        private readonly ReadOnlySpan<double> a = a, b = b;

        public void Run(int first, int count, Span<double> totals) =>
            Vectors.Combine(target.Slice(first, count), p, a[first..], q, b[first..]);
    }

    private readonly ref struct Weighing(Span<double> x, double factor, ReadOnlySpan<double> weights) : ISweep
    {
        private readonly Span<double> x = x;
        private readonly ReadOnlySpan<double> weights = weights;

        public void Run(int first, int count, Span<double> totals)
        {
            Span<double> piece = x.Slice(first, count);
            TensorPrimitives.Multiply(piece, weights.Slice(first, count), piece);
            TensorPrimitives.Multiply(piece, factor, piece);
        }
    }

    private readonly ref struct Product(ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<double> weights)
        : ISweep
    {
        private readonly ReadOnlySpan<double> a = a, b = b, weights = weights;

        public void Run(int first, int count, Span<double> totals)
        {
            Span<double> weighted = stackalloc double[weights.IsEmpty ? 0 : count];
            if (!weights.IsEmpty)
            {
                TensorPrimitives.Multiply(a.Slice(first, count), weights.Slice(first, count), weighted);
            }

            totals[0] += Vectors.Dot(weights.IsEmpty ? a.Slice(first, count) : weighted, b[first..]);
        }
    }
}
