using BfgsAdmm.Numerics;

namespace BfgsAdmm.Evaluation;

/// <summary>A point whose value and gradient all agents know. <see cref="WholeObjective.Survey"/> writes it.</summary>
internal sealed unsafe class EvaluatedPoint(Arena arena, int agents)
{
    /// <summary>Tells this evaluation from all others.</summary>
    public long Serial { get; set; }

    /// <summary>NaN where the value or the gradient is not finite.</summary>
    public double Value { get; set; }

    /// <summary>The smooth part of <see cref="Value"/>.</summary>
    public double Loss => GradientAndLoss.Span[^1];

    /// <summary>With all coordinates.</summary>
    public ReadOnlySpan<double> X => Position.Span;

    /// <summary>Of the smooth part, with all coordinates.</summary>
    public ReadOnlySpan<double> Gradient => GradientAndLoss.Span[..^1];

    public Pooled<double> Position { get; } = arena.New<double>();

    public Pooled<double> GradientAndLoss { get; } = arena.New<double>();

    /// <summary>The working set that it was evaluated on, which decides the last bits; none stand for all.</summary>
    public Pooled<int> Coordinates { get; } = arena.New<int>();

    /// <summary>What each local agent's loss needs to take curvature here.</summary>
    public Pooled<double>[] Records { get; } = [.. Enumerable.Range(0, agents).Select(_ => arena.New<double>())];

    /// <summary>
    /// If they were asked for: each local agent's own gradient on the working set, and then its value.
    /// </summary>
    public VectorBank Shares { get; } = new(arena, agents);

    /// <summary>Gives back the pages of long vectors, so that a result can take their place. They are lost.</summary>
    public void Discard()
    {
        HugePages.Discard(Position.Pointer, Position.Length * sizeof(double), onlyHuge: true);
        HugePages.Discard(GradientAndLoss.Pointer, GradientAndLoss.Length * sizeof(double), onlyHuge: true);
    }
}
