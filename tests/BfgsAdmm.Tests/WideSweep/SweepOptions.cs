using System.Globalization;

namespace BfgsAdmm.Tests.WideSweep;

/// <summary>What the environment asks of the long sweep.</summary>
internal static class SweepOptions
{
    /// <summary>A count, such as 1000; or ranges and seeds, such as 200-399 or 5,17,80. One seed is 5-5.</summary>
    public static int[]? Seeds => Read("") is string text ? ParseSeeds(text) : null;

    /// <summary>When a solve is cancelled.</summary>
    public static TimeSpan Limit =>
        TimeSpan.FromSeconds(double.Parse(Read("_SECONDS") ?? "10", CultureInfo.InvariantCulture));

    /// <summary>How many problems run at once.</summary>
    public static int Jobs => Number(Read("_JOBS") ?? "2");

    /// <summary>Beyond 1, each problem runs on so many ranks that are threads, in place of its own agents.</summary>
    public static int Ranks => Number(Read("_RANKS") ?? "1");

    /// <summary>A file that gets a line for each problem as it ends, and then the summary.</summary>
    public static string? Log => Read("_LOG");

    /// <summary>Whether each problem also runs with its curvature forced.</summary>
    public static bool Forced => Read("_FORCED") is not (null or "0");

    /// <summary>A folder that gets each problem as files for the command line.</summary>
    public static string? Export => Read("_EXPORT");

    private static string? Read(string suffix) =>
        Environment.GetEnvironmentVariable("BFGS_ADMM_WIDE_SWEEP" + suffix) is { Length: > 0 } value ? value : null;

    private static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);

    private static int[] ParseSeeds(string text) => text.AsSpan().ContainsAny(',', '-')
        ? [.. text.Split(',', StringSplitOptions.RemoveEmptyEntries)
            .Select(range => Array.ConvertAll(range.Split('-'), Number))
            .SelectMany(ends => Enumerable.Range(ends[0], ends[^1] - ends[0] + 1))]
        : [.. Enumerable.Range(0, Number(text))];
}
