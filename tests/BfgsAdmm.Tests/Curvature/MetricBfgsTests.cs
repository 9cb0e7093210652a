using BfgsAdmm.Curvature;

namespace BfgsAdmm.Tests;

/// <summary>The forms of BFGS on H = B + cM, against the inverse update as textbooks print it.</summary>
public sealed class MetricBfgsTests
{
    private const int LimitedPairs = 8;

    [SeededProperty]
    public void DenseBfgsIsTheLiteralUpdateAndMeetsTheSecantCondition(Random random)
    {
        using var rig = new Rig();
        (int n, double shift) = (random.Next(1, 24), Math.Pow(10, random.Between(-2, 1)));
        (Mat metric, Mat start) = (random.Conditioned(n, 30), random.Conditioned(n, 30));
        Mat first = (start + (shift * metric)).Inverse();
        DenseBfgs curvature = rig.DenseBfgs(metric, start, shift);

        AssertLiteral(random, curvature, shift * metric, (pairs, h) => Inverse(pairs, v => first * v, h));
    }

    [SeededProperty]
    public void LimitedBfgsIsTheLiteralUpdateOfItsLastPairsAndMeetsTheSecantCondition(Random random)
    {
        using var rig = new Rig();
        (double initial, double shift) = (random.Between(0.1, 5), Math.Pow(10, random.Between(-2, 1)));
        Vec diagonal = random.Values(random.Next(1, 24), 0.2, 5).AsVector();
        Vec Expected(List<(Vec S, Vec Y)> pairs, Vec h)
        {
            double scale = pairs is [.., var (s, y)] ? s * y / (y * (y / diagonal)) : 1 / (initial + shift);
            return Inverse([.. pairs.TakeLast(LimitedPairs)], v => scale * v / diagonal, h);
        }

        Mat known = shift * Mat.Build.DenseOfDiagonalVector(diagonal);
        AssertLiteral(random, rig.LimitedBfgs(diagonal, initial, shift), known, Expected);
    }

    /// <summary>H⁻¹v, where each pair makes (I − ρsyᵀ)H⁻¹(I − ρysᵀ) + ρssᵀ of H⁻¹.</summary>
    internal static Vec Inverse(List<(Vec S, Vec Y)> pairs, Func<Vec, Vec> first, Vec v)
    {
        if (pairs is not [.., var (s, y)])
        {
            return first(v);
        }

        Vec inner = Inverse(pairs[..^1], first, v - (s * v / (s * y) * y));
        return inner + (((s * v) - (y * inner)) / (s * y) * s);
    }

    private static void AssertLiteral(
        Random random, ICurvature curvature, Mat known, Func<List<(Vec S, Vec Y)>, Vec, Vec> inverse)
    {
        int n = known.RowCount;
        List<(Vec S, Vec Y)> pairs = [];
        Mat hessian = random.Conditioned(n, 30);
        for (int round = 0; round < 16; round++)
        {
            // A flat loss still teaches something. One that curves downwards is passed over.
            (Vec s, Vec h, int kind) = (random.Vector(n), random.Vector(n), round == 0 ? 0 : random.Next(1, 9));
            Vec q = kind == 1 ? -0.5 * (known * s) : kind == 2 ? 0 * s : random.Between(0.5, 2) * (hessian * s);
            if (kind > 1)
            {
                pairs.Add((s, q + (known * s)));
            }

            double[] step = s.ToArray();
            curvature.Step(h.ToArray(), kind == 0 ? [] : step, q.ToArray(), step);

            Close.Equal(-inverse(pairs, h), step.AsVector(), 1e-8, $"The step of round {round}");
            if (kind > 1 && random.Next(2) == 0)
            {
                curvature.Step(pairs[^1].Y.ToArray(), [], [], step);
                Close.Equal(-s, step.AsVector(), 1e-8, "The secant condition");
            }
        }
    }
}
