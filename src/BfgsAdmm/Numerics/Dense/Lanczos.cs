namespace BfgsAdmm.Numerics;

/// <summary>Estimates the extreme eigenvalues of a symmetric matrix from products with it. Both err inwards.</summary>
internal static class Lanczos
{
    public static (double Least, double Largest) Extremes(int order, int mostSteps, Action<double[], double[]> multiply)
    {
        var random = new SplitMix(1);
        double[] current = [.. Enumerable.Range(0, order).Select(_ => random.NextDouble() - 0.5)],
            previous = new double[order], product = new double[order];
        List<double> diagonal = [], offDiagonal = [];
        double length = Math.Sqrt(Vectors.Dot(current, current)), bound = 0;
        for (int step = 0; step < Math.Min(2 * order, mostSteps) && length > 1e-7 * bound; step++)
        {
            Vectors.Combine(current, 1 / length, current, 0, current);
            multiply(current, product);
            Vectors.Combine(previous, 1, product, -length, previous);
            diagonal.Add(Vectors.Dot(previous, current));
            offDiagonal.Add(step == 0 ? 0 : length);
            Vectors.AddScaled(previous, -diagonal[^1], current);
            (previous, current) = (current, previous);
            length = Math.Sqrt(Vectors.Dot(current, current));
            bound = Math.Max(bound, Math.Abs(diagonal[^1]) + offDiagonal[^1] + length);
        }

        return (Bisect(diagonal, offDiagonal, 1, 2 * bound), -Bisect(diagonal, offDiagonal, -1, 2 * bound));
    }

    // sign·T − x·I has only positive pivots exactly when x is below the least eigenvalue of sign·T.
    private static double Bisect(List<double> diagonal, List<double> offDiagonal, double sign, double bound)
    {
        (double below, double above) = (-bound, bound);
        for (int halving = 0; halving < 64; halving++)
        {
            double middle = (below + above) / 2, pivot = 1;
            for (int i = 0; i < diagonal.Count && pivot > 0; i++)
            {
                pivot = (sign * diagonal[i]) - middle - (offDiagonal[i] * offDiagonal[i] / pivot);
            }

            (below, above) = pivot > 0 ? (middle, above) : (below, middle);
        }

        return above;
    }
}
