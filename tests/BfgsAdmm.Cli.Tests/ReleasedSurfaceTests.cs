using System.Text.RegularExpressions;
using static BfgsAdmm.Cli.Tests.NativePrograms;

namespace BfgsAdmm.Cli.Tests;

/// <summary>Programs and scripts made with the release still work.</summary>
public sealed class ReleasedSurfaceTests(NativePrograms programs) : IClassFixture<NativePrograms>
{
    // The first folder on the include path wins.
    [SkippableFact]
    public void AProgramCompiledAgainstItsHeaderRuns() => Assert.All(Releases(), release =>
        Assert.Empty(Succeed([programs.Compile("cc", "tests/released.c", "-std=c99", "-I", release)])));

    [SkippableFact]
    public void TheHeaderKeepsEveryDeclarationAndOnlyAppendsFields()
    {
        string[] current = Declarations(Source("include"));
        Assert.All(Releases().SelectMany(Declarations), released => Assert.Contains(released, current));
    }

    [SkippableFact]
    public void EveryFlagStillExists()
    {
        ILookup<string, string> flags = Lines("flags.txt").Select(line => line.Split(' ')).ToLookup(
            words => words[0], words => words[1]);
        Assert.NotEmpty(flags);
        foreach (IGrouping<string, string> command in flags)
        {
            // Only where a line of the help starts with it: descriptions name flags too.
            string help = Tool.Run(command.Key, "--help").Output;
            Assert.All(command, flag => Assert.Matches($@"(?m)^  (-\S+, )*{Regex.Escape(flag)}[ ,]", help));
        }
    }

    [SkippableFact]
    public void EveryJsonKeyStillExists()
    {
        static IEnumerable<string> Keys(string loss) =>
            Tool.Fit(Tool.Sample, "--l1", 0.02, "--loss", loss).EnumerateObject().Select(property => property.Name);
        Assert.Empty(Lines("json-keys.txt").Except(Keys("logistic")).Except(Keys("multinomial")));
    }

    internal static string[] Releases()
    {
        string[] folders = Directory.GetDirectories(Checkout.Shared("released"));
        Assert.NotEmpty(folders);
        return folders;
    }

    private static string[] Lines(string file) =>
        [.. Releases().SelectMany(release => File.ReadLines(Path.Combine(release, file))).Distinct()];

    /// <summary>The constants, the functions and callbacks, and each struct's fields with their places.</summary>
    private static string[] Declarations(string folder)
    {
        string header = File.ReadAllText(Path.Combine(folder, "bfgs_admm.h"));
        header = Regex.Replace(header, @"(?s)(/\*.*?\*/|\s)+", " ");
        return
        [
            .. Regex.Matches(header, @"BFGS_ADMM_\w+ = \d+").Select(match => match.Value),

            // A parameter may be renamed.
            .. Regex.Matches(header, @"\w+ (\*?bfgs_admm_\w+|\(\*bfgs_admm_\w+\))(\([^()]*\));").Select(match =>
                match.Value.Replace(
                    match.Groups[2].Value, Regex.Replace(match.Groups[2].Value, @"\w+(?=[,)])", ""),
                    StringComparison.Ordinal)),
            .. Regex.Matches(header, @"struct (\w+) \{(.*?)\}").SelectMany(match => match.Groups[2].Value
                .Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
                .Select((field, place) => $"{match.Groups[1]}, field {place}: {field}")),
        ];
    }
}
