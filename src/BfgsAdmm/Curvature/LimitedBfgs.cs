using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>Keeps the last few pairs on top of a multiple of a diagonal metric.</summary>
internal sealed class LimitedBfgs(Arena arena, IMetric metric) : MetricBfgs(metric)
{
    private const int History = 8;

    // One spare slot takes a new pair before it is known to be usable.
    private const int Slots = History + 1;

    private readonly VectorBank steps = new(arena, Slots);
    private readonly VectorBank changes = new(arena, Slots);
    private readonly Pooled<double> curvatures = arena.New<double>(Slots);
    private double initialInverse;
    private int learned;

    /// <summary>Starts from B = initial·M.</summary>
    public void Restart(double initial, double shift)
    {
        (Shift, initialInverse, learned) = (shift, 1 / (initial + shift), 0);
        steps.Zero(Metric.Diagonal.Length);
        changes.Zero(Metric.Diagonal.Length);
    }

    public override void Step(
        ReadOnlySpan<double> h, ReadOnlySpan<double> lastStep, ReadOnlySpan<double> gradientChange, Span<double> step)
    {
        int newest = learned % Slots;
        if (Pair(lastStep, gradientChange, changes[newest]) is double ys and > 0)
        {
            lastStep.CopyTo(steps[newest]);
            curvatures.Span[newest] = ys;
            learned++;
            TensorPrimitives.Divide(changes[newest], Metric.Diagonal, step);
            initialInverse = ys / Vectors.Dot(changes[newest], step);
        }

        Span<double> shares = stackalloc double[Slots];
        int oldest = Math.Max(learned - History, 0);
        Vectors.Combine(step, -1, h, 0, h);
        for (int pair = learned - 1; pair >= oldest; pair--)
        {
            int slot = pair % Slots;
            shares[slot] = Vectors.Dot(steps[slot], step) / curvatures.Span[slot];
            Vectors.AddScaled(step, -shares[slot], changes[slot]);
        }

        TensorPrimitives.Divide(step, Metric.Diagonal, step);
        TensorPrimitives.Multiply(step, initialInverse, step);
        for (int pair = oldest; pair < learned; pair++)
        {
            int slot = pair % Slots;
            Vectors.AddScaled(
                step, shares[slot] - (Vectors.Dot(changes[slot], step) / curvatures.Span[slot]), steps[slot]);
        }
    }

    public override void Persist(StateArchive archive)
    {
        base.Persist(archive);
        learned = archive.Value("pairs", learned);
        initialInverse = archive.Value("initial inverse", initialInverse);
        archive.Bank("pair steps", steps);
        archive.Bank("pair changes", changes);
        archive.Buffer("pair curvatures", curvatures);
    }
}
