using System.CommandLine;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Options;

internal sealed class CheckpointOptions(Command command)
{
    private const double LongestInterval = 1e9;

    private readonly Option<string?> file = command.Text(
        "--checkpoint", "FILE", "Save the solver's state periodically, on SIGTERM or Ctrl-C, and at the end.");
    private readonly Option<bool> resume =
        command.Switch("--resume", "Carry on from the checkpoint, or start afresh if there is none yet.");

    private readonly Option<double?> seconds = command.Number(
        "--checkpoint-every", "Seconds between saves. Default: 1, or 50 times what a save takes if that is more.");

    public string? File(ParseResult parsed) => parsed.GetValue(file);

    public CheckpointFile? Read(ParseResult parsed)
    {
        double? every = parsed.GetValue(seconds);
        BadInputException.ThrowIfNegative(every ?? 0, seconds.Name);
        return parsed.GetValue(file) is string path
            ? new CheckpointFile(path, parsed.GetValue(resume),
                every is null ? null : TimeSpan.FromSeconds(Math.Min(every.Value, LongestInterval)))
            : parsed.GetValue(resume) || every is not null
                ? throw new BadInputException(
                    $"{(every is null ? resume.Name : seconds.Name)} needs --checkpoint FILE.")
            : null;
    }
}
