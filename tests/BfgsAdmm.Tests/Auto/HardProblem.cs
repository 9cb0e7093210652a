namespace BfgsAdmm.Tests.Auto;

[Flags]
public enum Hardship
{
    None = 0,
    ScaledColumns = 1,
    CorrelatedColumns = 2,
    DegenerateColumns = 4,
    OneClassShards = 8,
    UnequalShards = 16,
    FewRows = 32,
    LongRing = 64,
    HugeL1 = 128,
    RareFeatures = 256,
}

/// <summary>A seeded random problem with the given hardships, split over agents.</summary>
internal sealed record HardProblem(TableProblem Plain, Problem Problem, SolverSettings Settings, string Description)
{
    /// <summary>A problem with a random mix of hardships.</summary>
    public static HardProblem Draw(int seed)
    {
        var random = new Random(~seed);
        return Draw(seed, (Hardship)Enum.GetValues<Hardship>().Sum(
            each => random.NextDouble() < (each is Hardship.LongRing or Hardship.HugeL1 ? 0.08 : 0.3) ? (int)each : 0));
    }

    public static HardProblem Draw(int seed, Hardship hardships, Loss? loss = null)
    {
        var random = new Random(seed);
        int features = random.Next(4) == 0 ? random.Next(30, 70) : random.Next(2, 25);
        int agents = hardships.HasFlag(Hardship.LongRing) ? 64 : random.GetItems([1, 2, 3, 5, 8, 20], 1)[0];
        int count = Math.Max(6,
            hardships.HasFlag(Hardship.FewRows)
                ? Math.Min(agents * random.Next(1, features), 400)
                : random.Next(100, 500));
        loss ??= random.Next(3) == 0 ? Loss.Squared : Loss.Logistic;

        double[][] rows = DrawRows(random, count, features, hardships);
        double[] labels = DrawLabels(random, rows, loss);
        for (int j = 0; hardships.HasFlag(Hardship.ScaledColumns) && j < features; j++)
        {
            double scale = Math.Pow(10, j == 0 ? -6 : j == 1 ? 6 : (12 * random.NextDouble()) - 6);
            Array.ForEach(rows, row => row[j] *= scale);
        }

        bool huge = hardships.HasFlag(Hardship.HugeL1);
        double l1 = Math.Pow(10, -1 - (4 * random.NextDouble())), l2 = Math.Pow(10, -1 - (5 * random.NextDouble()));
        Penalty penalty = huge ? new Penalty { L1 = 1e12 } : random.Next(10) switch
        {
            < 6 => new Penalty { L1 = l1 },
            < 8 => new Penalty { L1 = l1, L2 = l2 },
            _ => new Penalty { L2 = loss == Loss.Squared && random.Next(2) == 0 ? 0 : l2 },
        };
        var plain = new TableProblem(rows, labels, loss, penalty, huge || random.Next(3) > 0);

        int[] order = [.. Enumerable.Range(0, count)
            .OrderBy(row => hardships.HasFlag(Hardship.OneClassShards) ? labels[row] : 0)];
        int[] cuts =
        [
            0, .. Enumerable.Range(1, agents - 1).Select(i => Cut(random, i, agents, count, hardships)).Order(), count,
        ];
        bool sparse = random.Next(2) == 0;
        Rows[] shards =
            [.. Enumerable.Range(0, agents).Select(agent => plain.View(order[cuts[agent]..cuts[agent + 1]], sparse))];
        string shape = hardships.HasFlag(Hardship.LongRing)
            ? "ring"
            : random.GetItems(["none", "none", "none", "ring", "star", "grid", "random"], 1)[0];
        Graph? graph = shape switch
        {
            "ring" => Graph.Ring(agents),
            "star" => Graph.Star(agents),
            "grid" => Graph.Grid(agents),
            "random" => Graph.Bernoulli(agents, 0.3, seed),
            _ => null,
        };
        return new HardProblem(
            plain,
            Problem.FromShards(shards, loss, penalty, plain.Intercept),
            new SolverSettings { Graph = graph, Threads = 1 },
            $"seed {seed}: {hardships}; {loss}, {count}×{features}, l1 {penalty.L1:0.0e0}, l2 {penalty.L2:0.0e0}, "
            + $"{agents} agents, graph {shape}");
    }

    public static double Normal(Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    // A high power crowds the cuts at the start, which leaves shards that are tiny or empty.
    private static int Cut(Random random, int index, int agents, int count, Hardship hardships) =>
        hardships.HasFlag(Hardship.UnequalShards)
            ? (index == 1 ? 0 : (int)(count * Math.Pow(random.NextDouble(), 5)))
            : count * index / agents;

    private static double[][] DrawRows(Random random, int count, int features, Hardship hardships)
    {
        double own = hardships.HasFlag(Hardship.CorrelatedColumns) ? Math.Pow(10, -1 - (2.5 * random.NextDouble())) : 0;
        double[][] rows = new double[count][];
        for (int i = 0; i < count; i++)
        {
            double[] common = [Normal(random), Normal(random)];
            rows[i] = [.. Enumerable.Range(0, features)
                .Select(j => own > 0 ? common[j % 2] + (own * Normal(random)) : Normal(random))];
            for (int j = 1; hardships.HasFlag(Hardship.RareFeatures) && j < features; j++)
            {
                rows[i][j] = random.NextDouble() < 0.5 / j ? 1 : 0;
            }

            if (hardships.HasFlag(Hardship.DegenerateColumns))
            {
                double[] oddities = [rows[i][0], 3, 0];
                oddities.AsSpan(0, Math.Min(3, features - 1)).CopyTo(rows[i].AsSpan(1));
            }
        }

        return rows;
    }

    private static double[] DrawLabels(Random random, double[][] rows, Loss loss)
    {
        double strength = Math.Pow(10, (1.5 * random.NextDouble()) - 0.75), offset = Normal(random);
        double[] truth = [.. rows[0].Select(_ => random.Next(2) * strength * Normal(random))];
        double[] signals = [.. rows.Select(row => offset + row.Zip(truth, (a, x) => a * x).Sum())];
        return loss.Labels switch
        {
            LabelKind.TwoClasses =>
                [0, 1, .. signals[2..].Select(z => random.NextDouble() * (1 + Math.Exp(-z)) < 1 ? 1.0 : 0)],
            LabelKind.Counts =>
                [.. signals.Select(z => Math.Round(Math.Exp(Math.Clamp(z, -3, 8)) * 2 * random.NextDouble()))],
            _ => [.. signals.Select(z => z + Normal(random))],
        };
    }
}
