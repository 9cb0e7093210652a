using System.Globalization;
using System.Text.RegularExpressions;
using BfgsAdmm.Cli.Tests.Mpi;

namespace BfgsAdmm.Cli.Tests;

/// <summary>Runs the tutorial's commands in a shell, and looks for the lines that it shows.</summary>
public sealed partial class TutorialTests
{
    private const string Cut = "-- the next block --";

    [SkippableFact]
    public void TheCommandsPrintWhatThePageShows()
    {
        MatchCollection blocks = Blocks().Matches(File.ReadAllText(Path.Combine(Checkout.Root, "docs", "tutorial.md")));
        string launcher = string.Join(' ', new Mpirun(Mpirun.OpenMpi, 2).Launcher());
        using var folder = new ScratchFolder();
        string tool = folder.Write("bfgs-admm", $"#!/bin/sh\nexec '{string.Join("' '", Tool.Launch)}' \"$@\"\n");
        Directory.CreateSymbolicLink(folder.PathOf("samples"), Path.Combine(Checkout.Root, "samples"));
        string script = $"cd '{folder.Root}'; chmod +x '{tool}'; PATH=$PWD:$PATH; exec 2>&1\n"
            + $"mpirun() {{ {launcher} \"$@\"; }}\n"
            + string.Concat(blocks.Select(block => $"{block.Groups[1].Value}echo '{Cut}'\n"));

        string[] printed = Tool.Execute([NativePrograms.Installed("sh"), "-c", script]).Output.Split(Cut);

        Assert.Equal(7, blocks.Count);
        foreach ((Match block, string output) in blocks.Zip(printed))
        {
            Assert.All(
                block.Groups[2].Value.TrimEnd().Split('\n'),
                shown => Assert.True(output.Split('\n').Any(line => Agree(shown, line)), $"{shown}\n\n{output}"));
        }

        Assert.Equal(200, File.ReadAllLines(folder.PathOf("expected-claims.txt")).Length);
    }

    // The last digits depend on the width of the vectors.
    private static bool Agree(string shown, string line)
    {
        static string Words(string text) => Numbers().Replace(text, "#").Replace(" ", "", StringComparison.Ordinal);
        static IEnumerable<double> Values(string text) =>
            Numbers().Matches(text).Select(number => double.Parse(number.Value, CultureInfo.InvariantCulture));
        return Words(shown) == Words(line)
            && Values(shown).Zip(Values(line)).All(pair => Math.Abs(pair.First - pair.Second) <= 1e-3 * pair.First);
    }

    [GeneratedRegex(@"\n\n((?:    .*\n)+)\n```text\n([^`]*)```")]
    private static partial Regex Blocks();

    [GeneratedRegex(@"\d+(\.\d+)?(e-?\d+)?")]
    private static partial Regex Numbers();
}
