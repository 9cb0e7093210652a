using System.Numerics.Tensors;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Evaluation;

/// <summary>The size and the density of every column, over all agents. It is measured once, at the start.</summary>
internal sealed class ColumnProfile(Arena arena, ICollectives network, WholeObjective objective)
{
    /// <summary>
    /// The rounding error of a sum over rows, relative to the size of its terms: a few units in the last place.
    /// </summary>
    public const double SumError = 1e-15;

    // Below this a square has lost digits to underflow.
    private const double LeastSquare = 1e-290;

    private readonly Pooled<double> measures = arena.New<double>();
    private double leastScale, largestScale;

    /// <summary>A positive curvature for each coordinate, which takes its units out of a gradient.</summary>
    public ReadOnlySpan<double> Scales => measures.Span[..objective.All.Size];

    /// <summary>About how many rows of an average agent hold each coordinate.</summary>
    public ReadOnlySpan<double> Counts => measures.Span[objective.All.Size..];

    /// <summary>The rows of an average agent. A user's loss counts as one.</summary>
    public double Rows => objective.Labels is LabelSummary labels ? labels.Rows / network.Total : 1;

    /// <summary>The rows of all agents.</summary>
    public double AllRows => Rows * network.Total;

    /// <summary>The coordinates that share a column: one for each class of a multinomial loss.</summary>
    public int Outputs => objective.Labels?.Outputs ?? 1;

    /// <summary>The sum of <see cref="Counts"/>.</summary>
    public double Entries { get; private set; }

    /// <summary>Whether the rows are stored dense, as far as can be told of all agents at once.</summary>
    public bool AreDense => Entries >= StoreCopies.DenseShare * Rows * objective.All.Size;

    /// <summary>Whether all scales are within a factor of 1.</summary>
    public bool LieWithin(double factor) => leastScale * factor >= 1 && largestScale <= factor;

    /// <summary>A bound on the rounding error of a gradient's entry, where the mean loss has the given size.</summary>
    public double GradientNoise(int coordinate, double loss) =>
        SumError * Math.Sqrt(2 * Scales[coordinate] * Math.Abs(loss));

    /// <summary>
    /// The gap that the rounding errors of a gradient's sums can make, where the objective has a given size.
    /// </summary>
    public static double NoiseOfSums(int coordinates, double value) =>
        SumError * SumError * coordinates * Math.Abs(value);

    /// <summary>Writes an agent's scales and then its counts.</summary>
    public static void WriteShare(AgentLoss loss, Pooled<double> start, Span<double> share)
    {
        int size = share.Length / 2;
        loss.Scales(start, share[..size]);
        share[size..].Clear();
        loss.AddColumnCounts(share[size..]);
    }

    /// <summary>Measures them.</summary>
    /// <param name="start">The starting point.</param>
    /// <param name="featureNumber">What the user calls a coordinate, counting from 0.</param>
    public void Measure(EvaluatedPoint start, Func<int, int> featureNumber)
    {
        measures.Resize(2L * objective.All.Size);
        network.Mean(new Measuring(objective.All, start), measures.Span);
        Take(measures.Span, start, featureNumber);
    }

    /// <summary>As <see cref="Measure"/>, given the mean of the agents' shares.</summary>
    public void Take(ReadOnlySpan<double> means, EvaluatedPoint start, Func<int, int> featureNumber)
    {
        int size = objective.All.Size;
        measures.CopyFrom(means);
        Span<double> scales = measures.Span[..size];
        ReadOnlySpan<double> counts = Counts, gradient = start.Gradient;
        double least = double.PositiveInfinity, entries = 0;
        for (int j = 0; j < size; j++)
        {
            if (!double.IsFinite(scales[j])
                || (scales[j] < LeastSquare && gradient[j] != 0 && objective.Labels is not null))
            {
                throw new BadInputException(
                    $"The values of feature {featureNumber(j) + 1} (counting from 1) are too "
                    + $"{(scales[j] < 1 ? "small" : "large")} to square. Rescale them.");
            }

            (least, entries) = (scales[j] > 0 && scales[j] < least ? scales[j] : least, entries + counts[j]);
        }

        (Entries, leastScale, largestScale) = (entries, least, TensorPrimitives.Max<double>(scales));
        foreach (ref double scale in scales)
        {
            scale = scale > 0 ? scale : double.IsFinite(least) ? least : 1;
        }
    }

    private readonly struct Measuring(Subspace all, EvaluatedPoint start) : IAgentShare
    {
        public void Write(int agent, Span<double> share) => WriteShare(all.Losses[agent], start.Records[agent], share);
    }
}
