using System.CommandLine;
using BfgsAdmm.Cli;
using BfgsAdmm.Cli.Commands;
using BfgsAdmm.Cli.Output;

var root = new RootCommand("Fits regularised linear models over many agents by BFGS-ADMM.") { new FitCommand(), new InfoCommand() };
Examples.AddTo(root);
ParseResult parsed = root.Parse(args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
if (parsed.Errors.Count > 0)
{
    Messages.Error($"{parsed.Errors[0].Message} See 'bfgs-admm {(parsed.CommandResult.Command is RootCommand ? "" : parsed.CommandResult.Command.Name + " ")}--help'.");
    return ExitCode.BadInput;
}

try
{
    return parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
}
catch (Exception exception)
{
    return ExitCode.Report(exception);
}
