using System.CommandLine;
using BfgsAdmm.Data;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Cli.Options;

/// <summary>The loss, and what the user said of its labels.</summary>
internal sealed record LabelRequest(Loss Loss, string? Positive, bool Shares);

/// <summary>The loss and the penalty.</summary>
internal sealed class ObjectiveOptions(Command command)
{
    private readonly Option<string?> loss = command.Text("--loss", "NAME", $"One of {LossNames}. Default: logistic.");
    private readonly Option<double?> l1 =
        command.Number("--l1", "Weight of the lasso penalty, beside the mean loss. Default: 0.");
    private readonly Option<double?> l2 =
        command.Number("--l2", "Weight of the ridge penalty (X/2 times the squared norm). Default: 0.");
    private readonly Option<bool> noIntercept = command.Switch("--no-intercept", "Fit no intercept.");
    private readonly Option<bool> standardize = command.Switch(
        "--standardize", "Penalise each feature as if scaled to variance 1. Coefficients stay in the file's units.");
    private readonly Option<string?> positive =
        command.Text("--positive", "LABEL", "The positive class. Default: the larger number, or a word such as yes.");
    private readonly Dictionary<LossFamily, Option<double?>> parameters = LossFamily.All
        .Where(family => family.Parameter is not null).ToDictionary(family => family, family => command.Number(
            $"--{family.Parameter!.Name}", $"{family.Parameter.Help} Default: {family.Parameter.Default}."));
    private readonly Option<string?> l1Weights =
        command.Text("--l1-weights", "FILE", "Each feature's factor on --l1, as lines \"feature value\". Default: 1.");
    private readonly Option<double?> groupLasso =
        command.Number("--group-lasso", "Weight of the penalty on each group's norm, times the root of its size.");
    private readonly Option<string?> groups = command.Text(
        "--groups",
        "FILE",
        "Each feature's group, as lines \"feature group\". Default: each column of a table with categories.");
    private readonly Option<string?> lower =
        command.Text("--lower", "X|FILE", "The least coefficient, for all features or as lines \"feature value\".");
    private readonly Option<string?> upper = command.Text("--upper", "X|FILE", "The largest coefficient, likewise.");

    private readonly Option<bool> acrossClasses =
        command.Switch("--across-classes", "multinomial: make l1 keep or drop each feature for all classes together.");

    private readonly Option<bool> balance =
        command.Switch("--balance-classes", "Scale the rows' weights so that all classes weigh the same.");

    private readonly Option<bool> shares = command.Switch(
        "--shares", "logistic: the labels are shares from 0 to 1. Needed only if they have fewer than three values.");

    private static string LossNames => string.Join(", ", LossFamily.All.Select(family => family.Name));

    public bool Intercept(ParseResult parsed) => !parsed.GetValue(noIntercept);

    public Fitter ToFitter(ParseResult parsed, SolverSettings settings) => new()
    {
        Settings = settings,
        Standardize = parsed.GetValue(standardize),
        BalanceClasses = parsed.GetValue(balance),
    };

    public bool HasL1(ParseResult parsed) => parsed.GetValue(l1) is not null;

    public bool HasL2(ParseResult parsed) => parsed.GetValue(l2) is not null;

    public string?[] Files(ParseResult parsed) =>
        [parsed.GetValue(l1Weights), parsed.GetValue(groups), parsed.GetValue(lower), parsed.GetValue(upper)];

    public LabelRequest ReadLoss(ParseResult parsed)
    {
        string name = parsed.GetValue(loss) ?? "logistic";
        LossFamily family = LossFamily.Named(name)
            ?? throw new BadInputException($"--loss takes one of {LossNames}, not '{name}'.");
        LossFamily[] given = [.. parameters.Keys.Where(each => parsed.GetValue(parameters[each]) is not null)];
        Loss named = family.With(given.Contains(family) ? parsed.GetValue(parameters[family]) : null);
        string? fault = Array.Find(given, each => each != family) is LossFamily other
            ? $"{parameters[other].Name} needs --loss {other.Name}."
            : named != Loss.Multinomial && parsed.GetValue(acrossClasses) ? "--across-classes needs --loss multinomial."
            : named != Loss.Logistic && parsed.GetValue(shares) ? "--shares needs --loss logistic."
            : null;
        return fault is null
            ? new(named, parsed.GetValue(positive), parsed.GetValue(shares))
            : throw new BadInputException(fault);
    }

    /// <summary>The part of the penalty that can be checked before the data is read.</summary>
    public Penalty ReadWeights(ParseResult parsed, bool pathSetsL1 = false)
    {
        var penalty = new Penalty
        {
            L1 = parsed.GetValue(l1) ?? 0,
            L2 = parsed.GetValue(l2) ?? 0,
            GroupLasso = parsed.GetValue(groupLasso) ?? 0,
            AcrossClasses = parsed.GetValue(acrossClasses),
        };
        penalty.CheckWeights();
        return parsed.GetValue(groupLasso) is null && parsed.GetValue(groups) is not null
            ? throw new BadInputException("--groups needs --group-lasso X.")
            : parsed.GetValue(l1Weights) is not null && !HasL1(parsed) && !pathSetsL1
                ? throw new BadInputException("--l1-weights needs --l1.")
            : penalty.AcrossClasses && !HasL1(parsed) && !pathSetsL1
                ? throw new BadInputException("--across-classes needs --l1.")
            : penalty;
    }

    /// <summary>A penalty or a bound tells a category's levels apart, and dropping one would change the fit.</summary>
    public ReferenceLevels References(ParseResult parsed, Penalty weights, bool pathSetsL1 = false) =>
        pathSetsL1 || weights.L1 + weights.L2 + weights.GroupLasso > 0
            || (parsed.GetValue(lower) ?? parsed.GetValue(upper)) is not null
            ? ReferenceLevels.None
            : Intercept(parsed) ? ReferenceLevels.EveryColumn : ReferenceLevels.AllButFirstColumn;

    /// <summary>Adds what is given for each feature.</summary>
    public Penalty Complete(ParseResult parsed, Penalty weights, ModelColumns columns)
    {
        Penalty penalty = weights with
        {
            L1Weights = parsed.GetValue(l1Weights) is string path
                ? FeatureValues.ReadNumbers(
                    path, columns, 1, "a number from 0", value => value >= 0 && double.IsFinite(value))
                : null,
            Groups = parsed.GetValue(groups) is string groupPath ? FeatureValues.ReadGroups(groupPath, columns)
                : parsed.GetValue(groupLasso) is null ? null
                : columns.HasCategories ? columns.InputOfFeatures()
                : throw new BadInputException(
                    "--group-lasso needs --groups FILE, unless the data is a table with categories."),
            Lower = ReadBounds(parsed, lower, columns, double.NegativeInfinity),
            Upper = ReadBounds(parsed, upper, columns, double.PositiveInfinity),
        };

        // The library would count features from 0.
        for (int j = 0; j < columns.Features && !penalty.Lower.IsEmpty; j++)
        {
            if (penalty.At(j) is var term && term.Lower > term.Upper)
            {
                throw new BadInputException(
                    $"Feature {columns.NameOf(j)} has no value between --lower {term.Lower} and --upper {term.Upper}.");
            }
        }

        return penalty;
    }

    private static double[]? ReadBounds(ParseResult parsed, Option<string?> option, ModelColumns columns, double none)
    {
        bool IsAllowed(double value) => double.IsFinite(value) || value == none;
        return parsed.GetValue(option) is not string text ? null
            : FeatureValues.TryNumber(text, out double bound) && IsAllowed(bound)
                ? [.. Enumerable.Repeat(bound, columns.Features)]
            : Path.Exists(text) ? FeatureValues.ReadNumbers(text, columns, none, "a number", IsAllowed)
            : throw new BadInputException($"{option.Name} takes a number or a file, and '{text}' is neither.");
    }
}
