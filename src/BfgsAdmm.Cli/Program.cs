using System.CommandLine;
using BfgsAdmm;
using BfgsAdmm.Cli;
using BfgsAdmm.Cli.Commands;
using BfgsAdmm.Cli.Options;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Cli.Ranks;
using BfgsAdmm.Mpi;

if (Launch.Current is not null)
{
    // Open MPI gives each rank a pseudo-terminal, to which .NET would write escape codes ahead of the JSON.
    Environment.SetEnvironmentVariable("TERM", "dumb");
}

var root = new RootCommand("Fits regularised linear models over many agents by BFGS-ADMM.")
{
    new FitCommand(),
    new PredictCommand(),
    new CompareCommand(),
    new InfoCommand(),
};
Examples.AddTo(root);
ParseResult parsed =
    root.Parse(args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
try
{
    if (parsed.Errors.Count == 0)
    {
        return parsed.Invoke(
            new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
    }

    var misuse = new BadInputException(
        $"{parsed.Errors[0].Message} See 'bfgs-admm "
        + $"{(parsed.CommandResult.Command is RootCommand ? "" : parsed.CommandResult.Command.Name + " ")}--help'.");

    // Through MPI, so that a thousand ranks print it once.
    return args.Contains(MpiOptions.Flag) && Launch.Current is not null
        ? Job.RunOnAllRanks(_ => throw misuse)
        : ExitCode.Report(misuse);
}
catch (Exception exception)
{
    return ExitCode.Report(exception);
}
