using BfgsAdmm.Tests.Auto;
using BfgsAdmm.Tests.Oracle;

namespace BfgsAdmm.Tests.Sweep;

public enum Kind
{
    /// <summary>A mix of <see cref="Hardship"/>s.</summary>
    Hardships,
    AnyModel,
    Polynomial,
    Interactions,
    SparseWithDenseColumns,
    LabelSizes,
    MixedRates,
    ZeroWeights,
    WideGroups,

    /// <summary>The Gamma, Tweedie and negative binomial losses, on the designs of the other kinds.</summary>
    Amounts,
}

/// <summary>One seeded problem of the sweep, split over agents.</summary>
internal sealed record SweepProblem(ExactProblem Exact, Problem Problem, SolverSettings Settings, string Description)
{
    public static SweepProblem Draw(Kind kind, int seed)
    {
        if (kind == Kind.Hardships)
        {
            var hard = HardProblem.Draw(seed);
            return new SweepProblem(hard.Plain.Exact(), hard.Problem, hard.Settings, hard.Description);
        }

        var random = new Random((seed * 16) + (int)kind);
        ExactProblem exact = kind == Kind.Amounts ? DrawAmounts(random) : DrawModel(random, kind);
        int agents = random.GetItems([1, 1, 2, 3, 8], 1)[0];
        bool sparse = exact.Features > 1000 || random.Next(2) == 0, ring = agents > 1 && random.Next(3) == 0;
        Rows[] shards = [.. Enumerable.Range(0, agents).Select(i =>
            exact.View(exact.Rows[(exact.Rows.Length * i / agents)..(exact.Rows.Length * (i + 1) / agents)], sparse))];
        Penalty penalty = exact.Penalty;
        return new SweepProblem(
            exact,
            Problem.FromShards(shards, exact.Loss, penalty, exact.Intercept),
            new SolverSettings { Graph = ring ? Graph.Ring(agents) : null, Threads = 1 },
            $"{kind} {seed}: {exact.Loss.Title}, {exact.Rows.Length}×{exact.Features}, l1 {penalty.L1:0e0}, "
            + $"l2 {penalty.L2:0e0}, groups {penalty.GroupLasso:0e0}"
            + $"{(penalty.Lower.IsEmpty ? "" : ", bounds")}{(exact.Intercept ? "" : ", no intercept")}, "
            + $"{agents} agents{(ring ? " on a ring" : "")}");
    }

    private static ExactProblem DrawModel(Random random, Kind kind)
    {
        Design design = DrawDesign(random, kind);
        Loss loss = kind switch
        {
            Kind.MixedRates => Loss.Poisson,
            Kind.LabelSizes => random.GetItems([Loss.Squared, Loss.Huber(), Loss.Poisson], 1)[0],
            _ => Models.AnyLoss(random, manyClasses: kind is not (Kind.SparseWithDenseColumns or Kind.WideGroups)),
        };
        double size = kind == Kind.LabelSizes ? random.PowerOfTen(-6, 9) : 1;
        if (kind is Kind.AnyModel or Kind.ZeroWeights && loss != Loss.Multinomial && random.Next(2) == 0)
        {
            double[] offsets = random.Values(design.Rows.Length, -1, 2);
            design = design with
            {
                Rows = [.. design.Rows.Zip(offsets, (row, offset) => row with { Offset = offset })],
                Signals = [.. design.Signals.Zip(offsets, (a, b) => a + b)],
            };
        }

        Observation[] rows = Models.Label(random, design, loss, size);
        rows = kind == Kind.ZeroWeights || random.Next(5) == 0 ? Weigh(random, rows, kind == Kind.ZeroWeights) : rows;

        // Without a penalty, classes and counts of 0 can leave the objective with no minimum.
        bool mustConfine =
            loss.Labels != LabelKind.Numbers && (loss != Loss.Poisson || kind == Kind.SparseWithDenseColumns);
        double slope = Math.Min(size, loss.Delta ?? size) * (kind == Kind.SparseWithDenseColumns ? 1e-2 : 1);
        Penalty penalty = kind == Kind.WideGroups
            ? Models.Grouped(random, design.Features, random.PowerOfTen(-3, -1), 1e-3)
            : Models.AnyPenalty(random, design.Features, loss, (slope, loss == Loss.Poisson ? 1 : size), mustConfine);
        return new ExactProblem(rows, design.Features, loss, penalty, Intercept: random.Next(5) > 0);
    }

    private static ExactProblem DrawAmounts(Random random)
    {
        Kind[] kinds = [Kind.AnyModel, Kind.AnyModel, Kind.Polynomial, Kind.Interactions, Kind.MixedRates];
        Design design = DrawDesign(random, random.GetItems(kinds, 1)[0]);
        Loss loss = Models.AnyLossOfAmounts(random);
        Observation[] rows = Models.Amounts(random, design, loss);
        rows = random.Next(2) == 0 ? rows : [.. rows.Select(row => row with { Offset = random.Between(-1, 2) })];
        Penalty penalty = Models.AnyPenalty(
            random, design.Features, loss, (Models.SlopeOfAmounts(rows, loss), 1), rows.Any(row => row.Label == 0));
        return new ExactProblem(
            random.Next(3) == 0 ? Weigh(random, rows, withZeros: true) : rows, design.Features, loss, penalty,
            Intercept: random.Next(5) > 0);
    }

    private static Design DrawDesign(Random random, Kind kind)
    {
        int rows = random.Next(80, 300), groups = random.Next(1030, 1300);
        double correlation = random.GetItems([0, 0.5, 0.9, 0.99], 1)[0];
        return kind switch
        {
            Kind.Polynomial => Designs.Polynomial(random, rows, others: random.Next(4)),
            Kind.Interactions => Designs.Interactions(random, rows),
            Kind.SparseWithDenseColumns => Designs.WithIndicators(
                Designs.Polynomial(random, groups * random.Next(2, 4), others: random.Next(2)), random.Values(groups),
                random.Next(2) == 0),
            Kind.MixedRates => Designs.WithIndicators(Designs.Plain(random, rows, random.Next(1, 5), correlation),
                [.. random.Values(random.Next(1, 5), 0, 19), 1], dropsFirst: true),
            Kind.WideGroups => Designs.Plain(random, random.Next(12, 30), random.Next(60, 130), correlation),
            _ => Designs.Plain(random, rows, random.Next(2, 14), correlation),
        };
    }

    // The first rows keep a weight, as they hold every class.
    private static Observation[] Weigh(Random random, Observation[] rows, bool withZeros) =>
    [
        .. rows.Select((row, i) => withZeros && i > 5 && random.Next(4) == 0
            ? row with
            {
                Weight = 0,
                Label = random.Next(2) == 0 ? -9999 : row.Label,
                Values = [.. row.Values.Select(_ => random.GetItems([9999, -1e12, 1e300], 1)[0])],
            }
            : row with { Weight = random.PowerOfTen(-1, 1) }),
    ];
}
