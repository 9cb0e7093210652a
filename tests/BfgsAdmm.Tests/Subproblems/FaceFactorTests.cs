using BfgsAdmm.Curvature;
using BfgsAdmm.Objectives;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Tests;

public sealed unsafe class FaceFactorTests
{
    /// <summary>A few coordinates change at a time, so most faces are reached by updates.</summary>
    [SeededProperty]
    public void ItSolvesOnEveryFaceOfAWalk(Random random)
    {
        using var rig = new Rig();
        var plain = PlainPenalty.Draw(random, (PenaltyKind)random.Next(5), random.Next(1, 36));
        Regularization penalty = rig.Space(plain).Penalty;
        Mat rows = random.Matrix((2 * plain.Dimension) + 4, plain.Dimension), matrix = rows.Transpose() * rows;
        FaceFactor factor = rig.Face(random.Next(3) == 0 ? rig.Rooted(rows) : rig.Dense(matrix));
        (double[] x, double rho) = (plain.DrawPoint(random), 1.7);
        for (int step = 0; step < 12; step++)
        {
            double[] other = plain.DrawPoint(random);
            for (int changes = random.Next(6); changes > 0; changes--)
            {
                int j = random.Next(x.Length);
                x[j] = other[j];
            }

            rho = step == 8 ? 0.6 : rho;
            Mat whole = (rho * matrix) + plain.Hessian(x);

            factor.Match(penalty, x, rho);

            Assert.Equal(plain.Face(x), factor.Members.ToArray().Order());
            AssertSolves(random, factor, whole);
            if (factor.Members.Length > 0 && random.Next(2) == 0)
            {
                int position = random.Next(factor.Members.Length);
                int[] rest = [.. factor.Members[..position], .. factor.Members[(position + 1)..]];
                factor.Remove(position);
                Assert.Equal(rest, factor.Members.ToArray());
                AssertSolves(random, factor, whole);
            }
        }
    }

    [SeededProperty(MaxTest = 10)]
    public void ItFollowsAChangeOfTheMetric(Random random)
    {
        using var rig = new Rig();
        var plain = PlainPenalty.Draw(random, PenaltyKind.Ridge, 6);
        Regularization penalty = rig.Space(plain).Penalty;
        DenseMetric metric = rig.Dense(random.Conditioned(plain.Dimension, 10));
        FaceFactor factor = rig.Face(metric);
        (double[] x, Mat next) = (plain.DrawPoint(random), random.Conditioned(plain.Dimension, 10));
        factor.Match(penalty, x, 1);

        Rig.Fill(metric, next);
        factor.Match(penalty, x, 1);

        AssertSolves(random, factor, next + plain.Hessian(x));
    }

    /// <summary>The matrix has a condition of 1e18, so only a QR factorisation of the rows can check it.</summary>
    [SeededProperty(MaxTest = 30)]
    public void FromARootItKeepsTheDigitsThatTheMatrixHasLost(Random random)
    {
        using var rig = new Rig();
        var plain = new PlainPenalty(new Penalty { L1 = 1 }, random.Next(3, 20), Intercept: false);
        Mat rows = random.NearlyDependent(plain.Features, 1e-9, out int[] involved);
        double[] x = plain.DrawPoint(random);
        Array.ForEach(involved, j => x[j] = 1);
        FaceFactor factor = rig.Face(rig.Rooted(rows));

        factor.Match(rig.Space(plain).Penalty, x, 1);

        int[] face = factor.Members.ToArray();
        Vec b = Vec.Build.Dense(face.Length, i => face[i] == involved[0] ? 1 : 0);
        Vec half = rows.Columns(face).QR().R.Transpose().Solve(b);
        Close.Equal(1, b * Solve(factor, b) / (half * half), 1e-4, "bᵀH⁻¹b over its true value");
    }

    private static void AssertSolves(Random random, FaceFactor factor, Mat whole)
    {
        if (factor.Members.Length > 0)
        {
            Vec b = random.Vector(factor.Members.Length);
            Close.Equal(whole.Among(factor.Members.ToArray()).Solve(b), Solve(factor, b), 1e-9, "The solution");
        }
    }

    private static Vec Solve(FaceFactor factor, Vec b)
    {
        double[] x = b.ToArray();
        fixed (double* entries = x)
        {
            factor.Solve(entries);
        }

        return x.AsVector();
    }
}
