using System.CommandLine;
using System.Globalization;
using System.Text.RegularExpressions;
using BfgsAdmm.Cli.Commands;

namespace BfgsAdmm.Cli.Tests.Flags;

/// <summary>Runs every flag of every command through the real command line.</summary>
public sealed partial class FlagTests(FlagFiles files) : IClassFixture<FlagFiles>
{
    public static TheoryData<string, string, string, bool> Runs()
    {
        var runs = new TheoryData<string, string, string, bool>();
        foreach (FlagCase each in FlagCases.Cases)
        {
            Array.ForEach(each.Commands.Split(' '), command => runs.Add(command, each.Flag, each.Context, each.Shows));
        }

        return runs;
    }

    [SkippableTheory]
    [MemberData(nameof(Runs))]
    public void AFlagIsTakenAndHasItsEffect(string command, string flag, string context, bool shows)
    {
        Outcome with = files.Run(command, $"{context} {flag}"), without = files.Run(command, context);

        Assert.True(with.ExitCode is 0 or 3, with.Error);
        if (shows)
        {
            Assert.NotEqual(without.Output + Remarks(without), with.Output + Remarks(with));
        }
        else if (command == "fit")
        {
            Assert.Equal(ObjectiveOf(without), ObjectiveOf(with), 1e-7);
        }
        else
        {
            Assert.Equal(without.Output, with.Output);
        }

        // Only predict reports its metrics there.
        string Remarks(Outcome outcome) => command == "predict" ? outcome.Error : "";
    }

    [Theory]
    [InlineData("fit")]
    [InlineData("compare")]
    public void TimingsDoNotPassForAnEffect(string command) =>
        Assert.Equal(files.Run(command, "@plain.csv").Output, files.Run(command, "@plain.csv --l1 0").Output);

    [Fact]
    public void EveryFlagOfEveryCommandHasACase()
    {
        string[] flags =
            [.. Commands().SelectMany(command => command.Options.Select(option => $"{command.Name} {option.Name}"))];
        IEnumerable<string> covered =
            FlagCases.Cases.SelectMany(
                each => each.Commands.Split(' ').Select(command => $"{command} {each.Flag.Split(' ')[0]}"));

        Assert.Contains("fit --header", flags);
        Assert.Empty(flags.Except(covered));
    }

    [Fact]
    public void EveryWordThatTheHelpOffersIsAccepted()
    {
        var refused = from command in Commands()
                      from option in command.Options
                      where option.HelpName?.Contains('|') == true
                      from word in option.HelpName!.Split('|')
                      where word.All(letter => !char.IsUpper(letter))
                      where command.Parse([.. command.Arguments.Select(_ => "file"), option.Name, word])
                          .Errors.Count > 0
                      select $"{command.Name} {option.Name} {word}";

        Assert.Empty(refused);
    }

    private static Command[] Commands() =>
    [
        .. typeof(FitCommand).Assembly.GetTypes().Where(type => type.IsSubclassOf(typeof(Command)))
            .Select(type => (Command)Activator.CreateInstance(type)!),
    ];

    private static double ObjectiveOf(Outcome outcome) =>
        double.Parse(Objective().Match(outcome.Output).Groups[1].Value, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"^objective +(\S+)", RegexOptions.Multiline)]
    private static partial Regex Objective();
}
