using System.Text.Json;
using BfgsAdmm.Cli.Tests.Mpi;

namespace BfgsAdmm.Cli.Tests.Tables;

public sealed class RealTableTests : IDisposable
{
    private const string Unusable = "PassengerId,Name,Ticket";

    private static readonly Passengers List = new(300);

    private readonly ScratchFolder folder = new();

    private string Model => folder.PathOf("model.json");

    public void Dispose() => folder.Dispose();

    [Fact]
    public void TheFirstMessageNamesTheTwoFlagsThatLeadToPredictions()
    {
        string table = folder.Write("train.csv", List.Table(..));
        Outcome first = Tool.Run("fit", table);
        first.AssertRefused(
            "5 columns need a decision",
            "line 6: column 4 ('Age') is missing",
            $"add --ignore {Unusable} --missing mean.");

        JsonElement fit = Tool.Fit([table, "--out", Model, .. AdviceTests.FlagsToAdd(first)]);
        Outcome predicted = Tool.Run("predict", Model, table, "--json");

        Assert.Equal(
            ["Sex=male", "Age", "Fare", "Alone", "Port=Le Havre, Nord", "Port=Oslo", "Port=Vigo", "Port=(missing)"],
            fit.GetProperty("feature_names").EnumerateArray().Select(name => name.GetString()));
        Assert.Equal(300, predicted.Json.Number("rows"));
        Assert.Equal(fit.Number("objective"), predicted.Json.GetProperty("metrics").Number("mean_loss"), 1e-12);
    }

    [SkippableTheory]
    [InlineData("mean", 0, 1, false)]
    [InlineData("drop", 0.01, 1, false)]
    [InlineData("mean", 0.01, 1, true)]
    [InlineData("mean", 0, 3, true)]
    [InlineData("drop", 0, 3, false)]
    public void TheFitMatchesAnEncodingDoneByHand(string missing, double l2, int ranks, bool sharded)
    {
        string[] files = sharded
            ? [.. Enumerable.Range(0, 3).Select(i => folder.Write($"{i}.csv", List.Table((100 * i)..(100 * (i + 1)))))]
            : [folder.Write("all.csv", List.Table(..))];
        object[] flags =
        [
            .. files,
            "--ignore",
            Unusable,
            "--missing",
            missing,
            "--l2",
            l2,
            "--tol",
            1e-9,
            "--partition",
            "contiguous",
        ];

        JsonElement fit = ranks == 1 ? Tool.Fit(flags) : new Mpirun(Mpirun.OpenMpi, ranks).Fit(flags).Json;

        JsonElement byHand = Tool.Fit(
            folder.Write("numbers.csv", List.Encoded(missing == "mean", references: l2 == 0)),
            "--l2",
            l2,
            "--tol",
            1e-9);
        Assert.Equal(
            (byHand.Number("rows"), 300 - byHand.Number("rows")), (fit.Number("rows"), fit.Number("dropped_rows")));
        Assert.Equal(byHand.Number("objective"), fit.Number("objective"), 1e-11);
        Assert.Equal(byHand.Numbers("coefficients"), fit.Numbers("coefficients"), (a, b) => Math.Abs(a - b) < 1e-5);
    }

    [SkippableFact]
    public void RanksGiveOneMessageForAllTheirColumns()
    {
        Outcome outcome = new Mpirun(Mpirun.OpenMpi, 2)
            .Fit(folder.Write("a.csv", List.Table(..150)), folder.Write("b.csv", List.Table(150..)));
        outcome.AssertRefused(
            "a.csv, line 6: column 4 ('Age') is missing, like 32 more cells",
            $"add --ignore {Unusable} --missing mean.");
        Assert.Single(outcome.Error.Split('\n'), line => line.Contains("To go on", StringComparison.Ordinal));
    }

    [Fact]
    public void PredictKeepsEveryRowAndReportsUnseenLevels()
    {
        Tool.Fit(
            folder.Write("train.csv", "x,kind,y\n0,a,1\n1,a,3\n0,b,11\n2,b,15\n,a,99\n"),
            "--loss",
            "squared",
            "--missing",
            "drop",
            "--out",
            Model);
        string table = folder.Write("new.csv", "kind,x\nb,1\na,\nc,2\n,\n");

        Outcome outcome = Tool.Run("predict", Model, table, "--json");

        double?[] Rounded(Outcome each) =>
        [
            .. each.Json.GetProperty("predictions").Deserialize<double?[]>()!
                .Select(value => value is double known ? Math.Round(known, 4) : value),
        ];
        Assert.Equal([13, null, 5, null], Rounded(outcome));
        Assert.Contains(
            "never saw, in 1 row: 'c'. They count as the reference level, 'a'",
            outcome.Error,
            StringComparison.Ordinal);
        Assert.Contains("no prediction for 2 of 4 rows", outcome.Error, StringComparison.Ordinal);
        Assert.Equal("NA", Tool.Run("predict", Model, table).Output.Split('\n')[1]);
        Assert.Equal([13, 2.5, 5, 2.5], Rounded(Tool.Run("predict", Model, table, "--json", "--missing", "mean")));
    }

    [Fact]
    public void AGroupLassoTakesEachColumnAsAGroup()
    {
        object[] flags =
        [
            folder.Write("train.csv", List.Table(..)), "--ignore", Unusable, "--missing", "drop", "--group-lasso", 0.02,
        ];

        double[] byDefault = Tool.Fit(flags).Numbers("coefficients");

        string groups = folder.Write("groups", "1\n1\n2\n3\n4\n5\n5\n5\n5\n");
        Assert.Equal(
            Tool.Fit([.. flags, "--groups", groups]).Numbers("coefficients"),
            byDefault,
            (a, b) => Math.Abs(a - b) < 1e-9);
        Assert.DoesNotContain(0, byDefault[..2]);
    }

    [Fact]
    public void ACategorysNameStandsForAllItsLevels()
    {
        string table = folder.Write("train.csv", "kind,x,y\na,0,0\nb,0,4\na,1,1\nb,1,5\n");
        JsonElement fit =
            Tool.Fit(table, "--loss", "squared", "--l1", 100, "--l1-weights", folder.Write("weights", "kind 0\n"));
        double[] coefficients = fit.Numbers("coefficients");
        Assert.Equal((4, 0), (Math.Round(coefficients[1] - coefficients[0], 5), coefficients[2]));
    }
}
