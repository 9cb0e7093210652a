namespace BfgsAdmm.Objectives;

/// <summary>The term Σ √|G|·‖x_G‖ over groups of features that do not overlap.</summary>
internal sealed class FeatureGroups
{
    private const int MostNewtonSteps = 100;

    private readonly int[][] groups;

    public FeatureGroups(ReadOnlySpan<int> groupOfFeature)
    {
        int[] numbers = groupOfFeature.ToArray();
        groups = [.. Enumerable.Range(0, numbers.Length).Where(j => numbers[j] >= 0).GroupBy(j => numbers[j]).Select(members => members.ToArray())];
    }

    public double SumOfNorms(ReadOnlySpan<double> x)
    {
        double sum = 0;
        foreach (int[] members in groups)
        {
            double squares = 0;
            foreach (int j in members)
            {
                squares += x[j] * x[j];
            }

            sum += Math.Sqrt(members.Length * squares);
        }

        return sum;
    }

    /// <summary>Replaces x by the u that minimises weight·Σ √|G|·‖u_G‖ + ½·Σ aⱼ(uⱼ − xⱼ)², with aⱼ = curvatureⱼ + ridge.</summary>
    public void Shrink(Span<double> x, ReadOnlySpan<double> curvatures, double ridge, double weight)
    {
        foreach (int[] members in groups)
        {
            // uⱼ = aⱼxⱼr/(aⱼr + w), and r = ‖u‖ solves Σ (aⱼxⱼ/(aⱼr + w))² = 1. The reciprocal root of that sum is concave
            // in r, so Newton's method climbs to the solution from 0, in one step when the aⱼ are equal.
            double w = weight * Math.Sqrt(members.Length), r = 0;
            for (int step = 0; step < MostNewtonSteps; step++)
            {
                double sum = 0, slope = 0;
                foreach (int j in members)
                {
                    double a = curvatures[j] + ridge, share = a / ((a * r) + w), square = share * share * x[j] * x[j];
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
                x[j] = r == 0 ? 0 : x[j] / (1 + (w / ((curvatures[j] + ridge) * r)));
            }
        }
    }
}
