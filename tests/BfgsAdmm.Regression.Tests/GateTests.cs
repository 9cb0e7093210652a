using BfgsAdmm.Regression.Gating;

namespace BfgsAdmm.Regression.Tests;

public sealed class GateTests
{
    private static readonly Reading Time = new("peers", "skin", "time", Quantity.TimeRatio, 0.1);
    private static readonly Reading Rounds = new("counts", "a9a on 8 agents", "rounds", Quantity.Count, 12);

    [Theory]
    [InlineData(nameof(Quantity.TimeRatio), 0.1, 0.01, true)]
    [InlineData(nameof(Quantity.TimeRatio), 0.1, 0.14, true)]
    [InlineData(nameof(Quantity.TimeRatio), 0.1, 0.16, false)]
    [InlineData(nameof(Quantity.TimeRatio), 0.1, double.NaN, false)]
    [InlineData(nameof(Quantity.Count), 3, 5, true)]
    [InlineData(nameof(Quantity.Count), 3, 6, false)]
    [InlineData(nameof(Quantity.Count), 100, 125, true)]
    [InlineData(nameof(Quantity.Count), 100, 126, false)]
    [InlineData(nameof(Quantity.Bytes), 1e6, 1.2e6, true)]
    [InlineData(nameof(Quantity.Bytes), 8000, 16000, false)]
    [InlineData(nameof(Quantity.BytesPerRound), 0, 8, true)]
    [InlineData(nameof(Quantity.BytesPerRound), 0, 24, false)]
    public void AllowsNoiseButNotDoubling(string quantity, double saved, double now, bool passes)
    {
        Reading reading = Time with { Quantity = Enum.Parse<Quantity>(quantity) };

        Assert.Equal(
            passes, Gate.Check([reading with { Value = saved }], [reading with { Value = now }], _ => true).Count == 0);
    }

    [Fact]
    public void AReadingWithNoBaselineFails() =>
        Assert.Equal([new Breach(null, Time)], Gate.Check([], [Time], _ => true));

    [Theory]
    [InlineData("counts", "a9a", true)]
    [InlineData("counts", "skin", false)]
    [InlineData("peers", "a9a", false)]
    public void AMissingReadingFailsOnlyIfItWasAskedFor(string section, string name, bool fails) =>
        Assert.Equal(fails ? [new Breach(Rounds, null)] : [],
            Gate.Check([Rounds], [], new Plan([section], [name], Slowdown: 1).Covers));

    [Fact]
    public void OnlyTimesGetASecondChance()
    {
        List<Reading> run = [Time with { Value = 0.3 }, Rounds with { Value = 30 }];
        Assert.Equal([run[0]], Gate.SlowerThan([Time, Rounds], run));

        Gate.KeepFaster(run, [Time with { Value = 0.2 }, Rounds]);
        Gate.KeepFaster(run, [Time with { Value = 0.4 }]);

        Assert.Equal([0.2, 30], run.Select(reading => reading.Value));
    }

    [Fact]
    public void SavingAPartReplacesThatPartAlone()
    {
        Reading faster = Time with { Value = 0.05 }, retired = Time with { Name = "retired" };

        Assert.Equal([Rounds, faster],
            Gate.Merge([Time, retired, Rounds], [faster], new Plan(["peers"], ["skin"], Slowdown: 1).Covers));
    }

    [Fact]
    public void TheBaselineSurvivesItsFile()
    {
        using var folder = new ScratchFolder();
        BaselineFile.Write(folder.PathOf("baseline.json"), [Time, Rounds]);

        Assert.Equal([Time, Rounds], BaselineFile.Read(folder.PathOf("baseline.json")));
    }

    [Fact]
    public void ASlowdownRepeatsTheWork()
    {
        int calls = 0;
        new Plan([], [], Slowdown: 2).Ours(() => calls++)();

        Assert.Equal(2, calls);
    }
}
