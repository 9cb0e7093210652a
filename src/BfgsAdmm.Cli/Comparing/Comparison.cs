using System.Text;
using System.Text.Json;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Comparing;

/// <summary>One method's best run.</summary>
internal sealed record Entrant(
    string Name, string Flags, int Trials, bool Reached, List<Sample> Samples, SolveResult Result)
{
    public Sample Last => Samples[^1];
}

/// <summary>All methods on one problem, as a table, as CSV and as JSON.</summary>
internal sealed record Comparison(string Title, double Target, double Optimum, Entrant[] Entrants)
{
    public static Comparison Run(
        string title, Racetrack track, int mostTrials, bool neighboursOnly, Action<string> announce)
    {
        Entrant Enter(string name, Func<(SolverSettings Settings, int Trials)> tune)
        {
            announce(name);
            (SolverSettings settings, int trials) = tune();
            (List<Sample> samples, SolveResult result) = track.Time(settings, track.Run(settings));
            return new Entrant(
                name, ParameterSearch.Flags(settings), trials, Math.Abs(samples[^1].Error) <= track.Target, samples,
                result);
        }

        Entrant[] Auto(string name, SolverSettings settings) =>
        [
            Enter(name, () => (settings, 0)),
            Enter($"{name}-no-bfgs", () => (settings with { BfgsUpdates = false }, 0)),
        ];

        return new Comparison(
            title,
            track.Target,
            track.Optimum,
            [
                .. neighboursOnly ? [] : Auto("auto", track.Settings with { NeighboursOnly = false }),
                .. Enum.GetValues<Method>().Where(method => method != Method.Auto)
                    .Select(method => Enter(Names.Of(method), () => ParameterSearch.Tune(track, method, mostTrials))),
                .. Auto("neighbours", track.Settings),
            ]);
    }

    public string Table()
    {
        var table = new StringBuilder($"{PlainText.Clean(Title)}: to average relative cost error {Target:0.#e0}\n\n");
        table.Append(null,
            $"{"method",-18} {"hops",7} {"rounds",7} {"error",8} {"ms",8} {"kB sent",9} {"gradients",9} {"Hessians",8} "
            + $"{"reductions",10} {"trials",6}  parameters\n");
        foreach (Entrant entrant in Entrants)
        {
            (Sample last, SolveResult result) = (entrant.Last, entrant.Result);
            string beyond = entrant.Reached ? "" : ">";
            table.Append(null,
                $"{entrant.Name,-18} {beyond + last.Hops,7} {beyond + last.Round,7} {last.Error,8:0.0e0} "
                + $"{1000 * last.Seconds,8:0.00} {last.Bytes / 1000.0,9:0} ");
            table.Append(null,
                $"{result.GradientEvaluations,9} {result.HessianEvaluations,8} {result.GlobalReductions,10} "
                + $"{entrant.Trials,6}  {(entrant.Trials == 0 ? "untuned" : entrant.Flags)}\n");
        }

        return table.ToString();
    }

    public string Csv() => "method,round,error,seconds,bytes_sent,hops\n" +
        string.Concat(Entrants.SelectMany(entrant => entrant.Samples.Select(sample =>
            $"{entrant.Name},{sample.Round},{sample.Error},{sample.Seconds},{sample.Bytes},{sample.Hops}\n")));

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("target", Target);
        json.WriteNumber("optimum", Optimum);
        json.WriteArray("methods", Entrants, entrant =>
        {
            json.WriteStartObject();
            json.WriteString("method", entrant.Name);
            json.WriteBoolean("reached", entrant.Reached);
            json.WriteNumber("rounds", entrant.Last.Round);
            json.WriteNumber("hops", entrant.Last.Hops);
            json.WriteNumberOrNull("error", entrant.Last.Error);
            json.WriteNumber("seconds", entrant.Last.Seconds);
            json.WriteNumber("bytes_sent", entrant.Last.Bytes);
            json.WriteNumber("gradient_evaluations", entrant.Result.GradientEvaluations);
            json.WriteNumber("hessian_evaluations", entrant.Result.HessianEvaluations);
            json.WriteNumber("global_reductions", entrant.Result.GlobalReductions);
            json.WriteNumber("trials", entrant.Trials);
            json.WriteString("flags", entrant.Flags);
            json.WriteEndObject();
        });
    }
}
