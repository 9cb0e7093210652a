using System.Text.RegularExpressions;
using BfgsAdmm.Curvature;
using BfgsAdmm.Methods;
using BfgsAdmm.Stopping;

namespace BfgsAdmm.Tests.Auto;

/// <summary>The planner is asked without solving anything.</summary>
public sealed partial class PlannerTests
{
    private static readonly Costs Dear = new()
    {
        Pass = 1e-3,
        Survey = 1e-3,
        Product = 1e-3,
        Round = 1e-3,
        Hessian = 0.1,
        Whole = 0.3,
        OwnMatrices = 0.05,
        Interior = 0.8,
        Waste = 0.024,
    };

    private static readonly Situation Lasso = new()
    {
        Last = Move.Restart,
        Course = default(Course).Next(),
        Verdict = new Verdict { FirstOrder = new(1e-4, 0, 1), Gap = 1e-4, Yardstick = 1, FinalGap = 1e-10 },
        Shape = LossShape.Exponential,
        HasBuiltInPenalty = true,
        HasKinks = true,
        Kept = true,
        Rounds = new RoundsState(Age: 10, IsSpent: false, CanGoOn: true),
    };

    [Fact]
    public void AHessianIsTakenAtOnceOnlyIfItIsCheap()
    {
        Assert.Equal(Move.WholeStep, Next(Lasso, Dear with { Hessian = 0.02, Whole = 0.06 }));
        Assert.Equal(Move.Bfgs, Next(Lasso, Dear));
        Assert.Equal(Move.Subspace, Next(Lasso with { SpansSteps = true }, Dear));
        Assert.Equal(Move.RowSpan, Next(Lasso with { SpansSteps = true, StaysInRowSpan = true }, Dear));
        Assert.Equal(Move.ProductStep, Next(Lasso with { HasBuiltInPenalty = false }, Dear));
    }

    [SeededProperty]
    public void TheCheaperFinisherTakesOverOnceAsMuchHasBeenSpent(Random random)
    {
        double hessian = random.Between(0.05, 1), spent = random.Between(0, 1.2);
        Costs costs = Dear with { Hessian = hessian, Whole = 3 * hessian };

        Plan plan = Planner.Next(Spent(spent), costs);

        double left = Math.Min(3 * hessian, costs.Interior) - spent;
        Assert.Equal(left > 0 ? Move.Bfgs : 3 * hessian <= costs.Interior ? Move.WholeStep : Move.Interior, plan.Move);
        Assert.True(left <= 0 || (plan.Rounds - 1) * costs.Round <= left, "Limited rounds would overspend.");
    }

    [Fact]
    public void WhatHasFailedIsExpectedToCostMore()
    {
        Situation whole = Lasso with { Course = Lasso.Course with { WholeSeconds = 1 } };
        Costs noHessian = Dear with { Hessian = double.PositiveInfinity, Whole = double.PositiveInfinity };

        Assert.Equal(Move.Interior, Next(whole, Dear));
        Assert.Equal(Move.Bfgs, Next(Spent(1, interiorRuns: 1), noHessian));
        Assert.Equal(Move.Interior, Next(Spent(2, interiorRuns: 1), noHessian));
    }

    [Fact]
    public void NearTheEndOneHessianIsWeighedAgainstInteriorRounds()
    {
        Costs costs = Dear with { Hessian = 0.5, Whole = 1.5, Last = 0.5 };
        Situation near = Spent(2) with { Verdict = Lasso.Verdict with { FirstOrder = new(1e-9, 0, 1) } };

        Assert.Equal((Move.Interior, Move.WholeStep), (Next(Spent(2), costs), Next(near, costs)));
    }

    [Fact]
    public void RoundsThatFalterHandOverAtOnce()
    {
        Course course = Lasso.Course;
        for (int review = 0; review < 3; review++)
        {
            course.NoteProgress(fell: false, gap: 1);
        }

        Assert.Equal(Move.WholeStep, Next(Lasso with { Course = course }, Dear));
    }

    [Fact]
    public void ErrorsFarBeyondACornerAreMetByWhicheverIsCheaper()
    {
        Situation far = Lasso with { Shape = LossShape.Pieces, Errors = 1e5 };

        Assert.Equal(Move.Widen, Next(far with { Last = Move.Begin }, Dear with { Hessian = 1e-3, Whole = 3e-3 }));
        Assert.Equal(Move.Restart, Next(far with { Last = Move.Begin }, Dear));
        Assert.Equal(Move.Interior, Next(far, Dear));
    }

    [Fact]
    public void AReviewLetsRoundsGoOnOnlyWhileNothingSpeaksAgainstIt()
    {
        Situation going = Lasso with { Last = Move.Bfgs };
        Verdict outside = going.Verdict with { FirstOrder = new(1e-4, 5e-5, 1) };

        Assert.Equal(Move.GoOn, Next(going, Dear));
        Assert.Equal(Move.BetterPoint, Next(going with { BetterPoint = (true, false) }, Dear));
        Assert.All(
            [
                going with { Kept = false }, going with { Verdict = outside }, going with { CurvatureIsStale = true },
                going with { Rounds = default }, Spent(1) with { Last = Move.Bfgs },
            ],
            now => Assert.Equal(Move.Restart, Next(now, Dear)));
    }

    [Fact]
    public void AWholeStepIsFollowedByWhatItsProblemAllows()
    {
        Situation stepped = Lasso with { Last = Move.WholeStep };

        Assert.Equal(Move.WholeBfgs, Next(stepped, Dear));
        Assert.Equal(Move.Admm, Next(stepped with { Step = new(false, false, PreparesAdmm: true) }, Dear));
        Assert.Equal(Move.Restart, Next(stepped with { Shape = LossShape.Quadratic }, Dear));
        Assert.Equal(
            Move.SearchLine, Next(stepped with { Kept = false, Step = new(CanSearch: true, false, false) }, Dear));
    }

    [Fact]
    public void AdmmIsWantedOnAGraphUnlessItsMatricesCostTooMuch()
    {
        Assert.True(Planner.WantsAdmm(Lasso with { OverGraph = true }, Dear));
        Assert.False(Planner.WantsAdmm(Lasso with { OverGraph = true }, Dear with { OwnMatrices = 1 }));
        Assert.False(Planner.WantsAdmm(Lasso with { OverGraph = true, AlongTree = true }, Dear));
        Assert.False(Planner.WantsAdmm(Lasso, Dear));
    }

    [Fact]
    public void RanksKeepARidgeSpreadForAsLongAsItsRoundsServe()
    {
        Situation spread = Lasso with { SpansSteps = true, IsSpread = true };

        Assert.Equal(Move.Subspace, Next(spread, Dear));
        Assert.Equal(Move.Replicate, Next(spread, Dear with { Hessian = 0.02, Whole = 0.06 }));
        Assert.Equal(Move.Replicate, Next(spread with { Last = Move.Subspace, Rounds = default }, Dear));
    }

    [Fact]
    public void TheRelayProbesUntilItsStepsFail()
    {
        Assert.Equal(
            [Move.Poll, Move.Probe, Move.Probe, Move.Poll, Move.Tree],
            new EdgeSituation[]
            {
                new(Errand.Poll), new(Errand.Poll) { CanProbe = true }, new(Errand.Probe) { Rejections = 1 },
                new(Errand.Probe) { Rejections = 2 }, new(Errand.Probe) { IsStuck = true },
            }.Select(now => EdgePlanner.Next(now).Move));
    }

    [Fact]
    public void TheTableInTheDocsHasEveryRuleInItsOrder()
    {
        string Read(params string[] path) => File.ReadAllText(Path.Combine([Checkout.Root, .. path]));
        string code = Read("src", "BfgsAdmm", "Methods", "Auto", "Planner.cs")
            + Read("src", "BfgsAdmm", "Methods", "Neighbours", "EdgePlanner.cs");
        static string[] Rules(Regex pattern, string text) =>
            [.. pattern.Matches(text).Select(match => $"{match.Groups["move"]}: {match.Groups["reason"]}")];

        string[] rules = Rules(RuleInCode(), code);

        Assert.Equal(rules, Rules(RuleInTable(), Read("docs", "method.md")));
        Assert.Equal(Enum.GetNames<Move>().Length - 1, rules.Select(rule => rule.Split(':')[0]).Distinct().Count());
    }

    private static Move Next(Situation now, Costs costs) => Planner.Next(now, costs).Move;

    private static Situation Spent(double seconds, int interiorRuns = 0) =>
        Lasso with { Course = Lasso.Course with { LimitedSeconds = seconds, InteriorRuns = interiorRuns } };

    [GeneratedRegex(@"new\(\s*Move\.(?<move>\w+),\s*""(?<reason>[^""]+)""")]
    private static partial Regex RuleInCode();

    [GeneratedRegex(@"(?m)^\| [^|]+ \| `(?<move>[A-Z]\w+)` \| (?<reason>[^|]+) \|$")]
    private static partial Regex RuleInTable();
}
