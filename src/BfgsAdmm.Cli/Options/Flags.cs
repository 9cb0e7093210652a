using System.CommandLine;
using System.Globalization;

namespace BfgsAdmm.Cli.Options;

internal enum Answer
{
    No,
    Yes,
}

/// <summary>
/// Declares options on a command. Each is null when it was not given, so the library's defaults stand alone.
/// </summary>
internal static class Flags
{
    public static Option<bool> Switch(this Command command, string name, string description) =>
        command.With(new Option<bool>(name) { Description = description });

    public static Option<string?> Text(this Command command, string name, string value, string description) =>
        command.With(new Option<string?>(name) { Description = description, HelpName = value });

    /// <summary>An option that may be given several times.</summary>
    public static Option<string[]> Texts(this Command command, string name, string value, string description) =>
        command.With(new Option<string[]>(name) { Description = description, HelpName = value });

    public static Option<double?> Number(this Command command, string name, string description, string unit = "X") =>
        command.Parsed<double>(
            name, unit, description, "a number", text => TryNumber(text, out double value) ? value : null);

    public static Option<int?> Integer(this Command command, string name, string description) =>
        command.Parsed<int>(
            name,
            "N",
            description,
            "a whole number",
            text => TryNumber(text, out double value) && double.IsInteger(value) && Math.Abs(value) <= int.MaxValue
                ? (int)value
                : null);

    public static Option<T?> Choice<T>(
        this Command command, string name, string description, params (string Word, T Value)[] choices)
        where T : struct
    {
        string words = string.Join('|', Array.ConvertAll(choices, choice => choice.Word));
        return command.Parsed<T>(
            name,
            words,
            description,
            $"one of {words}",
            text => Array.FindIndex(choices, choice => choice.Word == text) is int found and >= 0
                ? choices[found].Value
                : null);
    }

    /// <summary>A choice of two words. The parser would let an option of type bool take only true or false.</summary>
    public static Option<Answer?> Either(
        this Command command, string name, string description, string yes, string no) =>
        command.Choice(name, description, (yes, Answer.Yes), (no, Answer.No));

    public static bool? IsYes(this ParseResult parsed, Option<Answer?> option) =>
        parsed.GetValue(option) is Answer answer ? answer == Answer.Yes : null;

    /// <summary>The items of an option that may be given several times, each time with a list.</summary>
    public static string[] Items(this ParseResult parsed, Option<string[]> option) =>
    [
        .. (parsed.GetValue(option) ?? []).SelectMany(
            list => list.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)),
    ];

    /// <summary>No group separators, so that "0,01" is an error and not 1.</summary>
    public static bool TryNumber(string text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value);

    /// <summary>Keeps a misspelt option from being taken for a file name.</summary>
    public static Argument<T> Paths<T>(this Command command, string name, string description, ArgumentArity arity)
    {
        var argument = new Argument<T>(name) { Description = description, Arity = arity };
        argument.Validators.Add(result =>
        {
            if (result.Tokens.FirstOrDefault(
                token => token.Value.StartsWith('-') && token.Value != "-" && !File.Exists(token.Value)) is { } unknown)
            {
                result.AddError($"Unknown option '{unknown.Value}'.");
            }
        });
        command.Add(argument);
        return argument;
    }

    private static Option<T?> Parsed<T>(
        this Command command, string name, string value, string description, string expected, Func<string, T?> parse)
        where T : struct =>
        command.With(new Option<T?>(name)
        {
            Description = description,
            HelpName = value,
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = result =>
            {
                T? parsed = parse(result.Tokens[0].Value);
                if (parsed is null)
                {
                    result.AddError($"{name} takes {expected}, not '{result.Tokens[0].Value}'.");
                }

                return parsed;
            },
        });

    private static Option<T> With<T>(this Command command, Option<T> option)
    {
        command.Add(option);
        return option;
    }
}
