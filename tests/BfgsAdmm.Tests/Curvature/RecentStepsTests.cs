using BfgsAdmm.Curvature;

namespace BfgsAdmm.Tests;

public sealed class RecentStepsTests
{
    [SeededProperty]
    public void ItsDirectionsStepsAndProductsAreThoseOfPlainVectors(Random random) =>
        AssertPlain(random, random.Next(1, 40), random.Next(1, 13), threads: 1);

    [SeededProperty(MaxTest = 4)]
    public void SoTheyAreForVectorsThatThreadsShare(Random random) =>
        AssertPlain(random, random.Next(4100, 7000), capacity: 3, threads: 2);

    private static void AssertPlain(Random random, int n, int capacity, int threads)
    {
        const double Ridge = 0.3;
        using var rig = new Rig(threads);
        (int features, bool inSingles) = (n - random.Next(2), random.Next(2) == 0);
        double rounding = inSingles ? 2e-7 : 1e-13, sumError = Math.Sqrt(n) * 20 * rounding;
        Vec penalised = Vec.Build.Dense(n, j => j < features ? 1 : 0);
        int[] block = [.. random.Subset(n).Where(_ => random.Next(n) < 10)];
        double[] x = random.Values(n), inverse = random.Values(n, 0.1, 0.5), direction = new double[n];
        var kept = new Vec[capacity];
        RecentSteps steps = rig.Steps();
        steps.Reset(n, features, capacity, inSingles);
        for (int round = 0; round < capacity + 4; round++)
        {
            (int newest, int count) = (round % capacity, Math.Min(round + 1, capacity));
            double[] gradient = random.Values(n), onBlock = random.Values(block.Length);
            Vec slope = gradient.AsVector() + (Ridge * penalised.PointwiseMultiply(x.AsVector()));
            kept[newest] = -slope.PointwiseMultiply(inverse.AsVector());
            block.Zip(onBlock).ToList().ForEach(entry => kept[newest][entry.First] = entry.Second);
            void AssertProducts(string when) => Close.Equal(
                Mat.Build.Dense(count, count, (a, b) => kept[a].PointwiseMultiply(penalised) * kept[b]),
                Mat.Build.Dense(count, count, (a, b) => steps.Product(a, b)),
                sumError,
                $"The products after {when}");

            steps.Add(new RidgeGradient(gradient, Ridge, x), inverse, block, onBlock, direction);

            Assert.Equal((newest, count), (steps.Newest, steps.Count));
            Close.Equal(kept[newest], direction.AsVector(), 4 * rounding, "The direction");
            Close.Equal([.. kept[..count].Select(vector => vector * slope)], steps.Slopes, sumError, "The slopes");
            AssertProducts("a direction");

            double[] shares = random.Values(count, -0.5, 0.5);
            kept[newest] = kept[..count].Zip(shares, (vector, share) => share * vector).Aggregate((a, b) => a + b);
            Vec moved = x.AsVector() + kept[newest];

            steps.Step(shares, x);

            Close.Equal(moved, x.AsVector(), 4 * rounding, "The point");
            AssertProducts("a step");
        }
    }
}
