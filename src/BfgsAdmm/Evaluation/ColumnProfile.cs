using System.Numerics.Tensors;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Evaluation;

/// <summary>The size and the density of every column, over all agents. It is measured once, at the start.</summary>
internal sealed class ColumnProfile(ICollectives network, WholeObjective objective)
{
    /// <summary>
    /// The rounding error of a sum over rows, relative to the size of its terms: a few units in the last place.
    /// </summary>
    public const double SumError = 1e-15;

    // Below this a square has lost digits to underflow.
    private const double LeastSquare = 1e-290;

    private double leastScale, largestScale;

    /// <summary>The rows of an average agent. A user's loss counts as one.</summary>
    public double Rows => objective.Labels is LabelSummary labels ? labels.Rows / network.Total : 1;

    /// <summary>The rows of all agents.</summary>
    public double AllRows => Rows * network.Total;

    /// <summary>The coordinates that share a column: one for each class of a multinomial loss.</summary>
    public int Outputs => objective.Labels?.Outputs ?? 1;

    /// <summary>The sum of all <see cref="Subspace.Counts"/>.</summary>
    public double Entries { get; private set; }

    /// <summary>Whether the rows are stored dense, as far as can be told of all agents at once.</summary>
    public bool AreDense => Entries >= StoreCopies.DenseShare * Rows * All.Layout.Dimension;

    private Subspace All => objective.All;

    private bool RidesWithSurvey => objective.Labels is not null && !All.IsSpread;

    /// <summary>Whether all scales are within a factor of 1.</summary>
    public bool LieWithin(double factor) => leastScale * factor >= 1 && largestScale <= factor;

    /// <summary>A bound on the rounding error of a gradient's entry, given its scale and the mean loss.</summary>
    public static double GradientNoise(double scale, double loss) => SumError * Math.Sqrt(2 * scale * Math.Abs(loss));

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

    /// <summary>Rows need no point to be measured at, so their measures can ride with the first survey.</summary>
    public void Anticipate(EvaluatedPoint unused)
    {
        if (RidesWithSurvey)
        {
            All.Profile.Resize(2L * All.Size);
            network.SumLocally(new Measuring(All, unused), All.Profile.Span);
            network.SumWithNext(All.Profile);
        }
    }

    /// <summary>Measures them, after <see cref="Anticipate"/> and the survey of the start.</summary>
    /// <param name="start">The starting point.</param>
    /// <param name="featureNumber">What the user calls a coordinate, counting from 0.</param>
    public void Measure(EvaluatedPoint start, Func<int, int> featureNumber)
    {
        Pooled<double> measures = All.Profile;
        measures.Resize(2L * All.Size);
        using var parts = new Scratch(All.IsSpread ? 2L * All.Width : 0);
        if (All.Owners is Owners owners)
        {
            network.SumLocally(new Measuring(All, start), parts.Span);
            owners.Collect(parts.Span[..All.Width], measures.Span);
            owners.Collect(parts.Span[All.Width..], measures.Span[All.Size..]);
            network.Average(measures.Span);
        }
        else if (RidesWithSurvey)
        {
            network.Average(measures.Span);
        }
        else
        {
            network.Mean(new Measuring(All, start), measures.Span);
        }

        Take(measures.Span, start, featureNumber);
    }

    /// <summary>As <see cref="Measure"/>, given the mean of the agents' shares.</summary>
    public void Take(ReadOnlySpan<double> means, EvaluatedPoint start, Func<int, int> featureNumber)
    {
        int size = All.Size;
        All.Profile.CopyFrom(means);
        Span<double> scales = All.Profile.Span[..size];
        ReadOnlySpan<double> counts = All.Counts, gradient = start.Gradient;
        double least = double.PositiveInfinity, entries = 0;
        for (int j = 0; j < size; j++)
        {
            if (!double.IsFinite(scales[j])
                || (scales[j] < LeastSquare && gradient[j] != 0 && objective.Labels is not null))
            {
                throw new BadInputException(
                    $"The values of feature {featureNumber(All[j]) + 1} (counting from 1) are too "
                    + $"{(scales[j] < 1 ? "small" : "large")} to square. Rescale them.");
            }

            (least, entries) = (scales[j] > 0 && scales[j] < least ? scales[j] : least, entries + counts[j]);
        }

        Span<double> extremes = [-least, TensorPrimitives.Max<double>(scales)];
        All.Join(new Span<double>(ref entries), extremes);
        (Entries, leastScale, least, largestScale) = (entries, -extremes[0], -extremes[0], extremes[1]);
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
