using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Tests;

public sealed class SplitMetricTests
{
    [SeededProperty(MaxTest = 150)]
    public void ItSolvesWithItsBlockItsDiagonalAndThePenaltyOnTheFace(Random random)
    {
        using var rig = new Rig();
        var plain = PlainPenalty.Draw(random, (PenaltyKind)random.Next(5), random.Next(1, 20));
        int n = plain.Dimension;
        int[] block = random.Next(4) switch { 0 => [], 1 => [.. Enumerable.Range(0, n)], _ => plain.DrawBlock(random) };
        Mat matrix = random.Conditioned(n, 100);
        Mat split = matrix.MapIndexed((i, j, entry) => i == j || (block.Contains(i) && block.Contains(j)) ? entry : 0);
        SplitMetric metric = rig.Split(rig.Space(plain), matrix, block);
        for (int point = 0; point < 3; point++)
        {
            double[] x = plain.DrawPoint(random), q = random.Values(n), expected = new double[n], solved = [.. q];
            int[] face = plain.Face(x);
            if (face.Length > 0)
            {
                Vec onFace = (split + plain.Hessian(x)).Among(face).Solve(Loops.Pick(q, face).AsVector());
                expected = [.. expected.Select((_, j) => face.Contains(j) ? onFace[Array.IndexOf(face, j)] : 0)];
            }

            double square = Loops.Dot(q, expected);
            double entering = Enumerable.Range(0, n).Except(face).Sum(j => q[j] * q[j] / (matrix[j, j] + plain.L2(j)));

            metric.MatchFace(x, null);
            metric.Solve(x, solved, 0.7);

            Close.Equal(0.7 * expected.AsVector(), solved.AsVector(), 1e-10, "The solution");
            Close.Equal(square, metric.InverseSquare(x, q, new double[n]), 1e-10, "The square");
            Close.Equal((square + entering) / 2, metric.Gap(x, q, new double[n]), 1e-10, "The gap");
            Assert.Equal(face, Enumerable.Range(0, n).Where(j => q[j] != 0));
        }
    }
}
