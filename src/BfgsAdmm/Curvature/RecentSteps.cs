using System.Numerics.Tensors;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>
/// The last few steps and one new direction, as whole vectors. Each of its two operations is one sweep over them.
/// </summary>
internal sealed class RecentSteps(Arena arena, WorkerTeam team) : StepProducts(arena)
{
    private readonly DirectionBank vectors = new(arena);
    private int features;

    public void Reset(int length, int featureCount, int steps, bool inSingles)
    {
        features = featureCount;
        Reset(steps);
        vectors.Resize(steps, length, inSingles);
    }

    /// <summary>
    /// Adds the direction −P⁻¹(gradient + ridge·x) and writes it out as it was stored. P is diagonal, apart from a
    /// block, whose part of the direction is given. The vectors may be parts of those of a spread space.
    /// </summary>
    public void Add(RidgeGradient gradient, ReadOnlySpan<double> inverseDiagonal, ReadOnlySpan<int> block,
        ReadOnlySpan<double> onBlock, Span<double> direction, Subspace? space = null)
    {
        Add();
        Span<double> dots = stackalloc double[2 * Count];
        team.Sweep(direction.Length, new Adding(this, gradient, inverseDiagonal, block, onBlock, direction), dots);
        space?.Join(dots);
        for (int i = 0; i < Count; i++)
        {
            (Product(i, Newest), Slopes[i]) = (dots[2 * i], dots[(2 * i) + 1]);
        }
    }

    /// <summary>Moves x by a combination of the vectors, which replaces the last direction.</summary>
    public void Step(ReadOnlySpan<double> shares, Span<double> x)
    {
        team.Sweep(x.Length, new Stepping(this, shares, x));
        Combine(shares);
    }

    private readonly ref struct Adding(
        RecentSteps steps, RidgeGradient gradient, ReadOnlySpan<double> inverse, ReadOnlySpan<int> block,
        ReadOnlySpan<double> onBlock, Span<double> direction)
        : ISweep
    {
        private readonly RidgeGradient gradient = gradient;
        private readonly ReadOnlySpan<double> inverse = inverse, onBlock = onBlock;
        private readonly ReadOnlySpan<int> block = block;
        private readonly Span<double> direction = direction;

        public void Run(int first, int count, Span<double> totals)
        {
            Span<double> slope = stackalloc double[count], piece = direction.Slice(first, count);
            int featureCount = Math.Clamp(steps.features - first, 0, count);
            gradient.Write(first, featureCount, slope);
            TensorPrimitives.Multiply(slope, inverse.Slice(first, count), piece);
            TensorPrimitives.Negate(piece, piece);
            for (int i = 0; i < block.Length; i++)
            {
                if ((uint)(block[i] - first) < (uint)count)
                {
                    piece[block[i] - first] = onBlock[i];
                }
            }

            steps.vectors.Store(steps.Newest, first, piece);
            for (int i = 0; i < steps.Count; i++)
            {
                totals[2 * i] += steps.vectors.Dot(i, first, piece[..featureCount]);
                totals[(2 * i) + 1] += steps.vectors.Dot(i, first, slope);
            }
        }
    }

    private readonly ref struct Stepping(RecentSteps steps, ReadOnlySpan<double> shares, Span<double> x) : ISweep
    {
        private readonly ReadOnlySpan<double> shares = shares;
        private readonly Span<double> x = x;

        public void Run(int first, int count, Span<double> totals)
        {
            Span<double> step = stackalloc double[count];
            step.Clear();
            for (int i = 0; i < steps.Count; i++)
            {
                steps.vectors.AddTo(step, shares[i], i, first);
            }

            Vectors.AddScaled(x.Slice(first, count), 1, step);
            steps.vectors.Store(steps.Newest, first, step);
        }
    }
}

/// <summary>A loss's gradient plus a ridge penalty's, without being written out.</summary>
internal readonly ref struct RidgeGradient(ReadOnlySpan<double> lossGradient, double ridge, ReadOnlySpan<double> x)
{
    private readonly ReadOnlySpan<double> lossGradient = lossGradient, x = x;

    /// <summary>Writes the entries from the first on, of which so many are features.</summary>
    public void Write(int first, int features, Span<double> piece)
    {
        Vectors.Combine(piece[..features], 1, lossGradient[first..], ridge, x[first..]);
        lossGradient[(first + features)..(first + piece.Length)].CopyTo(piece[features..]);
    }
}
