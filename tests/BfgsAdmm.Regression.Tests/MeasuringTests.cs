using BfgsAdmm.Regression.Cases;
using BfgsAdmm.Regression.Peers;
using BfgsAdmm.Regression.Reporting;

namespace BfgsAdmm.Regression.Tests;

public sealed class MeasuringTests
{
    [Theory]
    [InlineData(1.5e-4, 1e-4)]
    [InlineData(6.5e-4, 6e-4)]
    [InlineData(9.5e-3, 9e-3)]
    public void APeerGetsItsLoosestTolerance(double enough, double expected) =>
        Assert.Equal(
            expected, ToleranceSearch.Loosest(1, 9, tolerance => Case.WantedError * tolerance / enough).Tolerance,
            1e-12);

    [Fact]
    public void APeerThatFallsShortIsTimedToItsBestError()
    {
        Attempt attempt = ToleranceSearch.Loosest(1, 9, tolerance => Math.Max(tolerance, 1e-4));

        Assert.False(attempt.Reached);
        Assert.Equal(1e-4, attempt.Tolerance, 1e-12);
    }

    [Fact]
    public void AKeptToleranceSparesTheSearchUntilItFallsShort()
    {
        using var folder = new ScratchFolder();
        (double Tolerance, int Runs) Time(double enough)
        {
            int runs = 0;
            var peer = new TunedPeer(
                "peer", tolerance => (Case.WantedError * tolerance / enough, ++runs), folder.PathOf("kept"));
            peer.Seconds();
            return (Math.Round(peer.Attempt.Tolerance, 12), runs);
        }

        Assert.True(Time(6.5e-4) is (6e-4, > 1));
        Assert.Equal((6e-4, 1), Time(6.5e-4));
        Assert.True(Time(2.5e-4) is (2e-4, > 1));
        Assert.Throws<NotMeasuredException>(() => Time(1e-20));
    }

    [Fact]
    public void OnlyTheOptimumOfAGroupLassoPassesForOne()
    {
        // The loss is |x − (3, 4)|²/4 and the penalty |x|/2, so the optimum is a fifth shorter than (3, 4).
        var penalty = new Penalty { GroupLasso = Math.Sqrt(0.125), Groups = new int[2] };
        var objective = new PlainObjective(
            Rows.Dense(new double[] { 1, 0, 0, 1 }, 2, new double[] { 3, 4 }), Loss.Squared, penalty);

        Assert.Equal(2.25, objective.OptimumAt(new Fit([2.4, 3.2]), intercept: false, 1e-12), 1e-12);
        Assert.Throws<NotMeasuredException>(() => objective.OptimumAt(new Fit([0, 0]), intercept: false, 1e-3));
        Assert.Throws<NotMeasuredException>(() => objective.RelativeError(new Fit([2.4, 3.2]), optimum: 2.3));
    }

    [Fact]
    public void AnInaccurateFitIsNotTimed()
    {
        // With margins x, x and −x the optimum is at the log odds, ln 2.
        var data = new LogisticData(Rows.Dense(new double[] { 1, 1, 1 }, 1, new double[] { 1, 1, -1 }), l1: 0);
        var problem = new Case("odds", data, intercept: false, knownOptimum: null);

        Assert.Equal(0, problem.RequireAccurate(new Fit([Math.Log(2)])), 1e-9);
        Assert.Throws<NotMeasuredException>(() => problem.RequireAccurate(new Fit([0.69])));
    }

    [Fact]
    public void WhatIsMissingIsReportedAndTheRestMeasured()
    {
        var findings = new Findings("peers", "Title", "Case");
        findings.ForEach(["absent", "present"],
            name => findings.AddRow(name == "absent" ? throw new NotMeasuredException("needs a file") : name));

        Assert.Equal(["peers/absent: needs a file"], findings.NotMeasured);
        Assert.Equal("present", Assert.Single(findings.Rows)[0]);
    }

    [Fact]
    public void FiguresReplaceOnlyWhatIsBetweenTheMarkers()
    {
        string Page(string figures) => $"before\n{Markdown.StartMarker}\n\n{figures}\n{Markdown.EndMarker}\nafter\n";

        Assert.Equal(Page("new\n"), Markdown.Splice(Page("old\n"), "new\n"));
        Assert.Throws<InvalidDataException>(() => Markdown.Splice("no markers", "new\n"));
    }
}
