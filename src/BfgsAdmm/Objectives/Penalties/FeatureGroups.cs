namespace BfgsAdmm.Objectives;

/// <summary>The term Σ √|G|·‖x_G‖ over groups of features that do not overlap.</summary>
internal sealed class FeatureGroups
{
    private const int MostNewtonSteps = 100;

    private readonly int[][] groups;
    private readonly int[] groupOf;

    public FeatureGroups(ReadOnlySpan<int> groupOfFeature)
    {
        int[] numbers = groupOfFeature.ToArray();
        groups = [.. Enumerable.Range(0, numbers.Length).Where(j => numbers[j] >= 0).GroupBy(j => numbers[j])
            .Select(members => members.ToArray())];
        groupOf = numbers;
        for (int group = 0; group < groups.Length; group++)
        {
            foreach (int feature in groups[group])
            {
                groupOf[feature] = group;
            }
        }
    }

    public int Count => groups.Length;

    /// <summary>A group's features, in increasing order.</summary>
    public ReadOnlySpan<int> this[int group] => groups[group];

    public static double Norm(ReadOnlySpan<double> x, ReadOnlySpan<int> members) => Math.Sqrt(Dot(x, x, members));

    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b, ReadOnlySpan<int> members)
    {
        double sum = 0;
        foreach (int j in members)
        {
            sum += a[j] * b[j];
        }

        return sum;
    }

    /// <summary>
    /// Replaces a group of x by the u that minimises weight·‖u‖ + ½·Σ aⱼ(uⱼ − xⱼ)², with aⱼ = curvatureⱼ + ridge.
    /// </summary>
    public static void Shrink(
        Span<double> x, ReadOnlySpan<int> members, ReadOnlySpan<double> curvatures, double ridge, double weight)
    {
        // uⱼ = aⱼxⱼr/(aⱼr + w), and r = ‖u‖ solves Σ (aⱼxⱼ/(aⱼr + w))² = 1. The reciprocal root of that sum is concave
        // in r, so Newton's method climbs to the solution from 0, in one step when the aⱼ are equal.
        double r = 0;
        for (int step = 0; step < MostNewtonSteps; step++)
        {
            double sum = 0, slope = 0;
            foreach (int j in members)
            {
                double a = curvatures[j] + ridge, share = a / ((a * r) + weight), square = share * share * x[j] * x[j];
                (sum, slope) = (sum + square, slope + (square * share));
            }

            double next = r + ((Math.Sqrt(sum) - 1) * (sum / slope));
            if (!(next > r))
            {
                break;
            }

            r = next;
        }

        foreach (int j in members)
        {
            x[j] = r == 0 ? 0 : x[j] / (1 + (weight / ((curvatures[j] + ridge) * r)));
        }
    }

    /// <summary>The features of a feature's group, or none.</summary>
    public ReadOnlySpan<int> Around(int feature) =>
        feature < groupOf.Length && groupOf[feature] >= 0 ? groups[groupOf[feature]] : default;
}
