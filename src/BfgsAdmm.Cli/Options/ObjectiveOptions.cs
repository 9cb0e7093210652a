using System.CommandLine;

namespace BfgsAdmm.Cli.Options;

/// <summary>The loss and the penalty.</summary>
internal sealed class ObjectiveOptions(Command command)
{
    private readonly Option<string?> loss = command.Text("--loss", "logistic|squared", "The loss of one row. Default: logistic.");
    private readonly Option<double?> l1 = command.Number("--l1", "Weight of the lasso penalty, beside the mean loss. Default: 0.");
    private readonly Option<double?> l2 = command.Number("--l2", "Weight of the ridge penalty (X/2 times the squared norm). Default: 0.");
    private readonly Option<bool> noIntercept = command.Switch("--no-intercept", "Fit no intercept.");
    private readonly Option<string?> positive = command.Text("--positive", "LABEL", "The positive class. Default: the larger number, or a word such as yes.");

    public string? PositiveLabel(ParseResult parsed) => parsed.GetValue(positive);

    public bool Intercept(ParseResult parsed) => !parsed.GetValue(noIntercept);

    public Loss ReadLoss(ParseResult parsed) => parsed.GetValue(loss) switch
    {
        null or "logistic" => Loss.Logistic,
        "squared" => Loss.Squared,
        string other => throw new BadInputException($"--loss takes one of {loss.HelpName}, not '{other}'."),
    };

    public Penalty ReadPenalty(ParseResult parsed) => new() { L1 = parsed.GetValue(l1) ?? 0, L2 = parsed.GetValue(l2) ?? 0 };
}
