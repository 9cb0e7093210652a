using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.Reflection;
using BfgsAdmm.Cli.Commands;
using BfgsAdmm.Cli.Options;
using BfgsAdmm.Cli.Output;
using BfgsAdmm.Cli.Ranks;
using BfgsAdmm.Mpi;

namespace BfgsAdmm.Cli;

internal static class Program
{
    /// <summary>The native command comes here too, through the C library's part.</summary>
    public static int Main(string[] args)
    {
        if (Launch.Current is not null)
        {
            // Open MPI gives each rank a pseudo-terminal, to which .NET would write escape codes ahead of the JSON.
            Environment.SetEnvironmentVariable("TERM", "dumb");
        }

        // A RootCommand takes its name and version from the process, which a shared library is not told.
        var root = new Command("bfgs-admm", "Fits regularised linear models over many agents by BFGS-ADMM.")
        {
            new HelpOption(),
            new VersionOption { Action = new PrintVersion() },
            new FitCommand(),
            new PredictCommand(),
            new CompareCommand(),
            new InfoCommand(),
        };
        Examples.AddTo(root);
        ParseResult parsed = root.Parse(
            args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        try
        {
            if (parsed.Errors.Count == 0)
            {
                return parsed.Invoke(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null });
            }

            string command = parsed.CommandResult.Command == root ? "" : $"{parsed.CommandResult.Command.Name} ";
            var misuse = new BadInputException($"{parsed.Errors[0].Message} See 'bfgs-admm {command}--help'.");

            // Through MPI, so that a thousand ranks print it once.
            return args.Contains(MpiOptions.Flag) && Launch.Current is not null
                ? Job.RunOnAllRanks(_ => throw misuse)
                : ExitCode.Report(misuse);
        }
        catch (Exception exception)
        {
            return ExitCode.Report(exception);
        }
    }

    private sealed class PrintVersion : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            Console.WriteLine(typeof(Program).Assembly
                .GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion);
            return ExitCode.Success;
        }
    }
}
