using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace BfgsAdmm.Cli.Output;

internal interface IHasExamples
{
    IEnumerable<string> Examples { get; }
}

/// <summary>Follows the usual help with the command's examples and the exit codes.</summary>
internal sealed class Examples(HelpAction help) : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public static void AddTo(Command root)
    {
        HelpOption option = root.Options.OfType<HelpOption>().Single();
        option.Action = new Examples((HelpAction)option.Action!);
    }

    public override int Invoke(ParseResult parseResult)
    {
        int code = help.Invoke(parseResult);
        Command command = parseResult.CommandResult.Command;
        Console.WriteLine("Examples:");
        foreach (string example in (command as IHasExamples)?.Examples
            ?? command.Subcommands.OfType<IHasExamples>().Select(each => each.Examples.First()))
        {
            Console.WriteLine($"  {example}");
        }

        Console.WriteLine();
        Console.WriteLine(
            "Exit codes: 0 done; 2 bad input or usage; 3 stopped short, with the result still written; "
            + "1 anything else.");
        return code;
    }
}
