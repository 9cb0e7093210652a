namespace BfgsAdmm.Tests;

public sealed class RowDealerTests
{
    [SeededProperty]
    public void ContiguousShardsAreEvenRuns(Random random)
    {
        (int agents, int rows) = (random.Next(1, 30), random.Next(1, 200));
        IEnumerable<int> expected = Enumerable.Range(0, agents)
            .SelectMany(agent => Enumerable.Repeat(agent, (rows * (agent + 1) / agents) - (rows * agent / agents)));
        Assert.Equal(expected, Deal(new RowDealer(Partition.Contiguous, agents, 0, rows), rows));
    }

    [SeededProperty]
    public void AShuffleGivesEachAgentOneRowOfEachRun(Random random)
    {
        (int agents, int runs) = (random.Next(1, 30), random.Next(1, 10));
        int[] owners = Deal(new RowDealer(Partition.Shuffle, agents, random.Next(), agents * runs), agents * runs);
        Assert.All(owners.Chunk(agents), run => Assert.Equal(Enumerable.Range(0, agents), run.Order()));
    }

    [SeededProperty]
    public void AShuffleDependsOnTheSeedAndTheRowAlone(Random random)
    {
        const int Count = 200;
        (int agents, int seed) = (random.Next(2, 30), random.Next());
        int[] owners = Deal(new RowDealer(Partition.Shuffle, agents, seed, Count), Count);
        var outOfOrder = new RowDealer(Partition.Shuffle, agents, seed, rows: 0);
        Assert.All(random.GetItems<int>([.. Enumerable.Range(0, Count)], 50),
            row => Assert.Equal(owners[row], outOfOrder.AgentOf(row)));
        Assert.NotEqual(owners, Deal(new RowDealer(Partition.Shuffle, agents, seed + 1, Count), Count));
    }

    [Fact]
    public void AShuffleBreaksUpPeriodicData()
    {
        int[][] runs = [.. Deal(new RowDealer(Partition.Shuffle, 4, 0, 16_000), 16_000).Chunk(4)];
        Assert.All(runs.SelectMany(run => run.Index()).CountBy(placeAndAgent => placeAndAgent),
            count => Assert.InRange(count.Value, 900, 1100));
    }

    private static int[] Deal(RowDealer dealer, int rows) =>
        [.. Enumerable.Range(0, rows).Select(row => dealer.AgentOf(row))];
}
