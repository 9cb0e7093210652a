using System.Diagnostics;
using System.Globalization;
using System.Text.Json;

namespace BfgsAdmm.Cli.Tests;

/// <summary>Runs the built command as a user would.</summary>
internal static class Tool
{
    public static string Sample { get; } = Path.Combine(Checkout.Root, "samples", "generated.svm");

    public static string Houses { get; } = Path.Combine(Checkout.Root, "samples", "houses.csv");

    /// <summary>The program and arguments that start the command.</summary>
    public static string[] Launch { get; } =
    [
        Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
        Path.Combine(AppContext.BaseDirectory, "command", "bfgs-admm.dll"),
    ];

    public static Outcome Run(params object[] arguments) => Execute([.. Launch, .. arguments]);

    /// <summary>Runs <c>fit --json</c>, which must converge.</summary>
    public static JsonElement Fit(params object[] arguments)
    {
        Outcome outcome = Run(["fit", "--json", .. arguments]);
        Assert.True(outcome.ExitCode == 0, outcome.Error);
        return outcome.Json;
    }

    /// <summary>Runs any program to its end, and fails the test if that takes longer than the limit.</summary>
    public static Outcome Execute(
        object[] command, string input = "", int limitSeconds = 120, params (string Name, string Value)[] environment)
    {
        using Process process = Start(command, environment);
        return Finish(process, limitSeconds, input);
    }

    public static Outcome Finish(Process process, int limitSeconds, string input = "")
    {
        Task<string> output = process.StandardOutput.ReadToEndAsync(), error = process.StandardError.ReadToEndAsync();
        if (input.Length > 0)
        {
            process.StandardInput.Write(input);
        }

        process.StandardInput.Close();
        if (!process.WaitForExit(TimeSpan.FromSeconds(limitSeconds)))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail(
                $"Still running after {limitSeconds} s: "
                + $"{process.StartInfo.FileName} {string.Join(' ', process.StartInfo.ArgumentList)}");
        }

        return new Outcome(process.ExitCode, output.Result, error.Result);
    }

    /// <summary>
    /// Waits for something that a running process brings about, and ends the process if that never happens.
    /// </summary>
    public static void WaitUntil(Process process, Func<bool> condition)
    {
        if (!SpinWait.SpinUntil(() => condition() || process.HasExited, TimeSpan.FromSeconds(60)) || process.HasExited)
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail($"It never happened: {process.StandardError.ReadToEnd()}");
        }
    }

    public static Process Start(object[] command, params (string Name, string Value)[] environment)
    {
        string[] words = Array.ConvertAll(command, word => Convert.ToString(word, CultureInfo.InvariantCulture)!);
        var start = new ProcessStartInfo(words[0], words[1..])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        foreach ((string name, string value) in environment)
        {
            start.Environment[name] = value;
        }

        return Process.Start(start)!;
    }

    public static double Number(this JsonElement json, string name) => json.GetProperty(name).GetDouble();

    public static string? Text(this JsonElement json, string name) => json.GetProperty(name).GetString();

    public static double[] Numbers(this JsonElement json, string name) =>
        [.. json.GetProperty(name).EnumerateArray().Select(item => item.GetDouble())];
}

internal sealed record Outcome(int ExitCode, string Output, string Error)
{
    public JsonElement Json => JsonSerializer.Deserialize<JsonElement>(Output);

    /// <summary>Asserts exit code 2, with a message that holds each phrase and no stack trace.</summary>
    public void AssertRefused(params string[] phrases)
    {
        Assert.True(ExitCode == 2, $"exit code {ExitCode}: {Error}");
        Assert.All(phrases, phrase => Assert.Contains(phrase, Error, StringComparison.Ordinal));
        Assert.DoesNotContain("   at ", Error, StringComparison.Ordinal);
        Assert.Empty(Output);
    }
}
