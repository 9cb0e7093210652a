using System.CommandLine;

namespace BfgsAdmm.Cli.Options;

/// <summary>The shape of a path of l1 values.</summary>
internal sealed record PathRequest(int Steps, double LastShare);

/// <summary>Choosing l1 on a validation file.</summary>
internal sealed class PathOptions(Command command)
{
    private const int DefaultSteps = 30;
    private const double DefaultEnd = 1e-3;

    private readonly Option<string?> validation = command.Text("--validation", "FILE", "Held-out rows to report metrics on.");
    private readonly Option<bool> path = command.Switch("--l1-path", "Try l1 from the value that zeroes every coefficient downwards, and keep the best on --validation.");
    private readonly Option<int?> steps = command.Integer("--path-steps", $"Values on the path. Default: {DefaultSteps}.");
    private readonly Option<double?> end = command.Number("--path-end", $"The path's last l1 over its first. Default: {DefaultEnd}.");

    public string? ValidationFile(ParseResult parsed) => parsed.GetValue(validation);

    public PathRequest? Read(ParseResult parsed)
    {
        if (!parsed.GetValue(path))
        {
            return parsed.GetValue(steps) is null && parsed.GetValue(end) is null ? null : throw new BadInputException($"{steps.Name} and {end.Name} need {path.Name}.");
        }

        var request = new PathRequest(parsed.GetValue(steps) ?? DefaultSteps, parsed.GetValue(end) ?? DefaultEnd);
        L1Path.Check(request.Steps, request.LastShare);
        return ValidationFile(parsed) is null ? throw new BadInputException($"{path.Name} needs {validation.Name} FILE to choose on.") : request;
    }
}
