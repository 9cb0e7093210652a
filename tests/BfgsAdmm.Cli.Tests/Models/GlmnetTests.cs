using System.Globalization;
using System.Text.Json;
using BfgsAdmm.Cli.Tests.Mpi;

namespace BfgsAdmm.Cli.Tests.Models;

/// <summary>Whole paths and their cross-validated losses, against cv.glmnet on the same folds.</summary>
public sealed class GlmnetTests(Survey survey) : IClassFixture<Survey>
{
    private const string Alone = "--agents 1", Ring = "--graph ring --agents 4", Ranks = "--mpi";

    private static readonly Dictionary<string, string> Cases = new()
    {
        ["multinomial"] = "--label colour --loss multinomial",
        ["grouped"] = "--label colour --loss multinomial --across-classes --standardize",
        ["balanced"] = "--label sick --balance-classes --standardize",
        ["exposure"] = "--label claims --loss poisson --exposure years --offset shift --standardize",
        ["shares"] = "--label share",
    };

    // These differ from the others in nothing that a layout could.
    private static readonly Dictionary<string, string> AllCases = new(Cases)
    {
        ["shifted-shares"] = "--label share --offset shift --standardize",
        ["logistic"] = "--label sick --offset shift --standardize",
        ["squared"] = "--label claims --loss squared --offset shift --standardize",
    };

    public static TheoryData<string> Names => [.. AllCases.Keys];

    public static IEnumerable<object[]> Runs =>
        from name in AllCases.Keys
        from layout in Cases.ContainsKey(name) ? new[] { Alone, Ring, Ranks } : [Alone]
        select new object[] { name, layout };

    [SkippableTheory]
    [MemberData(nameof(Runs))]
    public void EveryStepAgrees(string name, string layout)
    {
        double[] expected = survey.Answer(name);
        using var folder = new ScratchFolder();
        object[] arguments =
        [
            survey.Path,
            .. Survey.Flags($"{AllCases[name]} --weight w --folds fold --l1-grid {Survey.Grid} --tol 1e-7"),
            "--path-csv", folder.PathOf("path.csv"),
        ];

        JsonElement fit = layout == Ranks
            ? new Mpirun(Mpirun.OpenMpi, 2).Fit(arguments).Json
            : Tool.Fit([.. arguments, .. layout.Split(' ')]);

        JsonElement[] path = [.. fit.GetProperty("path").EnumerateArray()];
        (double[] losses, double[] errors) = (expected[..path.Length], expected[path.Length..(2 * path.Length)]);
        Assert.Equal(("converged", 4), (fit.Text("status"), fit.Number("folds")));
        Assert.Equal(losses, path.Select(step => step.Number("validation_loss")), Within(1e-6));
        Assert.Equal(path[Array.IndexOf(losses, losses.Min())].Number("l1"), fit.Number("l1"));
        Assert.Equal(
            expected[(2 * path.Length)..],
            File.ReadLines(folder.PathOf("path.csv")).Skip(1).SelectMany(line => line.Split(',')[^5..])
                .Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)),
            Within(1e-4));
        Assert.Equal(errors, path.Select(step => step.Number("standard_error")), Within(1e-6));
    }

    [SkippableTheory]
    [MemberData(nameof(Names))]
    public void TheOneStandardErrorRulePicksTheSameStep(string name)
    {
        int expected = (int)survey.Answer($"{name}-1se").Single();
        string flags = $"{AllCases[name]} --weight w --folds fold --l1-grid {Survey.FineGrid} --cv-rule 1se";

        JsonElement fit = Tool.Fit([survey.Path, .. Survey.Flags(flags)]);

        Assert.Equal(fit.GetProperty("path")[expected].Number("l1"), fit.Number("l1"));
        Assert.NotEqual(0, fit.Number("nonzeros"));
    }

    [SkippableTheory]
    [InlineData("loss", "--label sick", Alone)]
    [InlineData("error", "--label sick --cv-measure error", Ring)]
    [InlineData("auc", "--label sick --cv-measure auc", Ranks)]
    [InlineData("classes", "--label colour --loss multinomial --cv-measure error", Ranks)]
    public void RidgeAndElasticNetAgreeByEveryMeasure(string name, string flags, string layout)
    {
        double[] both = survey.Answer($"mixed-{name}");
        double[][] expected = [.. both.Chunk(both.Length / 2)];
        object[] arguments =
        [
            survey.Path,
            .. Survey.Flags(
                $"{flags} --weight w --folds fold --standardize --l1-ratio 0,0.3 --l1-grid {Survey.FineGrid} "
                + "--cv-rule 1se --tol 1e-7"),
        ];

        JsonElement fit = layout == Ranks
            ? new Mpirun(Mpirun.OpenMpi, 2).Fit(arguments).Json
            : Tool.Fit([.. arguments, .. layout.Split(' ')]);

        int steps = expected[0].Length / 2;
        JsonElement[][] paths = [.. fit.GetProperty("path").EnumerateArray().Chunk(steps)];
        foreach ((JsonElement[] path, double[] theirs) in paths.Zip(expected))
        {
            // Where all scores tie, glmnet breaks the ties by the order of the rows.
            int first = name == "auc" ? Array.FindLastIndex(path, step => step.Number("nonzeros") < 2) + 3 : 0;
            Assert.Equal(theirs[first..steps], path[first..].Select(step => step.Number("measure")), Within(1e-6));
            Assert.Equal(
                theirs[(steps + first)..^1], path[first..].Select(step => step.Number("standard_error")), Within(1e-6));
        }

        int sign = name == "auc" ? -1 : 1;
        int best = Enumerable.Range(0, 2).MinBy(mix => expected[mix][..steps].Min(each => sign * each));
        Assert.True(paths[best][(int)expected[best][^1]].GetProperty("chosen").GetBoolean());
    }

    private static Func<double, double, bool> Within(double tolerance) => (a, b) => Math.Abs(a - b) <= tolerance;
}
