namespace BfgsAdmm.Tests;

public enum PenaltyKind
{
    Ridge,
    Lasso,
    WeightedNet,
    Bounds,
    Groups,
}

/// <summary>A built-in penalty, straight from its formulas. An intercept comes last and is free.</summary>
internal sealed record PlainPenalty(Penalty Penalty, int Features, bool Intercept)
{
    public int Dimension => Features + (Intercept ? 1 : 0);

    public int[][] Groups { get; } =
    [
        .. Penalty.Groups.ToArray().Index().Where(each => each.Item >= 0)
            .GroupBy(each => each.Item, each => each.Index).Select(members => members.ToArray()),
    ];

    /// <summary>One that confines every feature, and holds some at a kink against slopes of the given size.</summary>
    public static PlainPenalty Draw(Random random, PenaltyKind kind, int features, double size = 1)
    {
        double[] Each(params double[] choices) => random.GetItems(choices, features);
        double l1 = size * random.Between(0.05, 0.5), l2 = size * random.Between(0.01, 0.3);
        Penalty penalty = kind switch
        {
            PenaltyKind.Ridge => new() { L2 = l2 },
            PenaltyKind.Lasso => new() { L1 = l1 },
            PenaltyKind.WeightedNet => new() { L1 = l1, L2 = l2, L1Weights = Each(0, 0.5, 2) },
            PenaltyKind.Bounds when random.Next(2) == 0 => new() { Lower = Each(-0.6, 0, 0.1), Upper = Each(0.2, 0.7) },
            PenaltyKind.Bounds => new()
            {
                L1 = l1,
                L2 = random.Next(2) * l2,
                Lower = Each(double.NegativeInfinity, -0.3, 0, 0.1),
                Upper = Each(double.PositiveInfinity, 0.4),
            },
            _ => DrawGroups(random, features, random.Next(2) * l1 / 2, random.Next(2) * l2, l1),
        };
        return new PlainPenalty(penalty, features, random.Next(2) == 0);
    }

    /// <summary>The u that minimises step·penalty(u) + ‖u − v‖²/2.</summary>
    public double[] Prox(double[] v, double step)
    {
        double[] u = [.. v.Select((value, j) => Math.Sign(value) * Math.Max(Math.Abs(value) - (step * L1(j)), 0))];
        foreach (int[] members in Groups)
        {
            double share = Math.Max(1 - (step * Weight(members) / Norm(u, members)), 0);
            Array.ForEach(members, j => u[j] *= share);
        }

        return Clamp([.. u.Select((value, j) => value / (1 + (step * L2(j))))]);
    }

    public double[] Clamp(double[] x) => [.. x.Select((value, j) => Math.Clamp(value, Lower(j), Upper(j)))];

    /// <summary>A feasible point with some coordinates and some groups at their kinks.</summary>
    public double[] DrawPoint(Random random)
    {
        double[] x = [.. random.Values(Dimension).Select(value => random.Next(4) == 0 ? 0 : value)];
        foreach (int j in Groups.Where(_ => random.Next(3) == 0).SelectMany(members => members))
        {
            x[j] = 0;
        }

        return Clamp(x);
    }

    /// <summary>Some coordinates, in whole groups.</summary>
    public int[] DrawBlock(Random random) =>
    [
        .. random.Subset(Dimension).SelectMany(j => GroupOf(j) ?? [j]).Distinct().Order(),
    ];

    /// <summary>The coordinates in which the penalty is smooth at x.</summary>
    public int[] Face(double[] x) =>
    [
        .. Enumerable.Range(0, Dimension).Where(j =>
            (x[j] != 0 || L1(j) == 0) && x[j] > Lower(j) && x[j] < Upper(j)
            && (GroupOf(j) is not int[] members || Norm(x, members) > 0)),
    ];

    /// <summary>Only its entries on the face have meaning.</summary>
    public Mat Hessian(double[] x)
    {
        Mat hessian = Mat.Build.DenseDiagonal(Dimension, Dimension, L2);
        foreach (int[] members in Groups)
        {
            double norm = Norm(x, members);
            foreach ((int i, int j) in members.SelectMany(i => members.Select(j => (i, j))))
            {
                hessian[i, j] += Weight(members) * (((i == j ? 1 : 0) / norm) - (x[i] * x[j] / Math.Pow(norm, 3)));
            }
        }

        return hessian;
    }

    public double L2(int j) => j < Features ? Penalty.L2 : 0;

    // A feature may stay out of the groups only if another term confines it.
    private static Penalty DrawGroups(Random random, int features, double l1, double l2, double weight)
    {
        int[] groups = new int[features];
        for (int j = 1; j < features; j++)
        {
            groups[j] = random.Next(l1 + l2 > 0 ? -1 : 0, 1 + (features / 3));
        }

        return new Penalty { L1 = l1, L2 = l2, GroupLasso = weight, Groups = groups };
    }

    private static double Norm(double[] x, int[] members) => Math.Sqrt(members.Sum(j => x[j] * x[j]));

    private int[]? GroupOf(int j) => Array.Find(Groups, members => members.Contains(j));

    private double Weight(int[] members) => Penalty.GroupLasso * Math.Sqrt(members.Length);

    private double L1(int j) => j < Features ? Penalty.L1 * Entry(Penalty.L1Weights, j, 1) : 0;

    private double Lower(int j) => Entry(Penalty.Lower, j, double.NegativeInfinity);

    private double Upper(int j) => Entry(Penalty.Upper, j, double.PositiveInfinity);

    private static double Entry(ReadOnlyMemory<double> list, int j, double absent) =>
        j < list.Length ? list.Span[j] : absent;
}
