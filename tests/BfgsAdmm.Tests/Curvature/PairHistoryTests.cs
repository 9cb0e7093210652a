using BfgsAdmm.Curvature;

namespace BfgsAdmm.Tests;

public sealed class PairHistoryTests
{
    [SeededProperty]
    public void ItIsLiteralBfgsOnAChangingFaceAndMeetsTheSecantCondition(Random random) =>
        AssertLiteral(random, random.Next(1, 40), random.Next(1, PairHistory.MostPairs + 1), threads: 1);

    [SeededProperty(MaxTest = 4)]
    public void SoItIsForVectorsThatThreadsShare(Random random) =>
        AssertLiteral(random, random.Next(4100, 7000), capacity: 3, threads: 2);

    private static void AssertLiteral(Random random, int n, int capacity, int threads)
    {
        using var rig = new Rig(threads);
        (bool inSingles, bool hasFace) = (random.Next(2) == 0, random.Next(4) > 0);
        Vec Stored(Vec vector) => inSingles ? vector.Map(value => (double)(float)value) : vector;
        Vec face = Vec.Build.Dense(n, _ => !hasFace || random.Next(4) > 0 ? 1 : 0);
        Vec inverseDiagonal = random.Values(n, 0.3, 2).AsVector();
        List<(Vec S, Vec Y, double First)> pairs = [];
        PairHistory history = rig.Pairs();
        history.Reset(n, capacity, inSingles);
        for (int round = 0; round < capacity + 6; round++)
        {
            for (int toggles = hasFace ? random.Next(3) : 0; toggles > 0; toggles--)
            {
                int j = random.Next(n);
                history.Toggle(j, (face[j] = 1 - face[j]) == 0 ? -1 : 1);
            }

            Vec On(Vec vector) => vector.PointwiseMultiply(face);
            (bool curvesDown, bool asksSecant) = (random.Next(8) == 0, random.Next(3) == 0);
            Vec s = random.Vector(n);
            Vec y = (curvesDown ? -1 : 1) * s.PointwiseMultiply(random.Values(n, 0.5, 3).AsVector());
            double curvature = Math.Max(On(Stored(s)) * Stored(y), 0);
            pairs = [.. pairs.TakeLast(capacity - 1)];
            if (curvature > 0)
            {
                pairs.Add((Stored(s), Stored(y), curvature));
            }

            Vec v = On(asksSecant ? Stored(y) : random.Vector(n));
            double[] mask = hasFace ? face.ToArray() : [], q = new double[n], step = new double[n];

            Close.Equal(curvature, history.Learn(s.ToArray(), y.ToArray(), mask, v.ToArray()), 1e-12, "sᵀy");
            history.Reduce(v.ToArray(), q);
            history.Complete(On(q.AsVector().PointwiseMultiply(inverseDiagonal)).ToArray(), mask, step);

            // A pair that has lost nearly all its curvature with the face is left out.
            List<(Vec S, Vec Y)> used =
            [
                .. from pair in pairs where On(pair.S) * pair.Y > 1e-3 * pair.First select (On(pair.S), On(pair.Y)),
            ];
            Vec expected = -MetricBfgsTests.Inverse(used, inverseDiagonal.PointwiseMultiply, v);
            Assert.Equal(pairs.Count, history.Count);
            Close.Equal(expected, step.AsVector(), 1e-8, "The step");
            if (asksSecant && curvature > 0)
            {
                Close.Equal(-On(s), step.AsVector(), inSingles ? 1e-7 : 1e-9, "The secant condition");
            }
        }
    }
}
