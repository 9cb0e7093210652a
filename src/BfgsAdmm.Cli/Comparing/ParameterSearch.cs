namespace BfgsAdmm.Cli.Comparing;

/// <summary>
/// The same search for every method: from its own defaults, multiply or divide one parameter at a time and keep what
/// reaches the target sooner. When nothing helps, the factor shrinks to its root.
/// </summary>
internal static class ParameterSearch
{
    private const double FirstFactor = 4;
    private const double LastFactor = 1.04;

    public static (SolverSettings Settings, int Trials) Tune(Racetrack track, Method method, int mostTrials)
    {
        double[] best = Array.ConvertAll(track.Defaults[method], Rounded);
        HashSet<string> tried = [string.Join(' ', best)];
        (int Rounds, double Error) bestScore = Score(track, With(track.Settings, method, best));
        for (double factor = FirstFactor; factor > LastFactor && tried.Count < mostTrials;)
        {
            bool improved = false;
            for (int move = 0; move < 2 * best.Length && tried.Count < mostTrials; move++)
            {
                double[] candidate = [.. best];
                candidate[move / 2] = Rounded(candidate[move / 2] * (move % 2 == 0 ? factor : 1 / factor));

                // A run that needs more rounds than the best so far has lost already.
                if (tried.Add(string.Join(' ', candidate))
                    && Score(track, With(track.Settings, method, candidate) with
                    {
                        MaxRounds = Math.Min(bestScore.Rounds, track.Settings.MaxRounds),
                    }) is var score
                    && (score.Rounds < bestScore.Rounds
                        || (score.Rounds == bestScore.Rounds && score.Error < bestScore.Error / 1.1)))
                {
                    (best, bestScore, improved) = (candidate, score, true);
                    move--;
                }
            }

            factor = improved ? factor : Math.Sqrt(factor);
        }

        return (With(track.Settings, method, best), tried.Count);
    }

    /// <summary>The flags of fit that repeat a run.</summary>
    public static string Flags(SolverSettings settings) => string.Join(
        ' ',
        new[]
        {
            ("mu1", settings.Mu1), ("mu2", settings.Mu2), ("epsilon", settings.Epsilon),
            ("b0-inverse", settings.B0Inverse), ("step-size", settings.StepSize),
        }
            .Where(flag => flag.Item2 is not null).Select(flag => $"--{flag.Item1} {flag.Item2:g}")
            .Concat(settings.NeighboursOnly ? ["--neighbours-only"] : []));

    // Three digits, so that the printed value is the one that ran.
    private static double Rounded(double value) => double.Parse($"{value:e2}", null);

    private static SolverSettings With(SolverSettings settings, Method method, double[] values) =>
        values is [double stepSize]
            ? settings with { Method = method, StepSize = stepSize }
            : settings with
            {
                Method = method,
                Mu1 = values[0],
                Mu2 = values[1],
                Epsilon = values[2],
                B0Inverse = values.Length > 3 ? values[3] : null,
            };

    // Runs that miss the target are ranked by their last error.
    private static (int Rounds, double Error) Score(Racetrack track, SolverSettings settings)
    {
        Sample last = track.Run(settings)[^1];
        return (Math.Abs(last.Error) <= track.Target ? last.Round : int.MaxValue,
            double.IsNaN(last.Error) ? double.PositiveInfinity : Math.Abs(last.Error));
    }
}
