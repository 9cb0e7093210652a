using BfgsAdmm.Cli.Output;
using BfgsAdmm.Curvature;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using static BfgsAdmm.Regression.Reporting.Markdown;

namespace BfgsAdmm.Regression.Sections;

/// <summary>What the solver's cost model gives a round on up to 1,000 ranks. Nothing is timed.</summary>
internal static class ProjectionSection
{
    public const string Name = "projection", Plot = "projection.svg";

    private const double AllRows = 5e7;

    private static readonly int[] Ranks = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1000], Shown = [1, 8, 64, 256, 1000];

    private static readonly (string Name, double Latency, double Bandwidth, string Colour)[] Networks =
        [("2 µs, 100 Gb/s", 2e-6, 1.25e10, "#0072b2"), ("50 µs, 1 Gb/s", 5e-5, 1.25e8, "#d55e00")];

    public static Findings Run(Plan plan)
    {
        var findings = new Findings(
            Name, "A projection to 1,000 ranks", ["Projected ms a round", .. Shown.Select(ranks => $"{ranks:N0}")]);
        findings.ForEach(plan.Among("clicks-ridge"), name =>
        {
            Rows rows = Catalogue.Load(name).Data.Rows;
            (double Share, int Columns)[] columns = [.. PlainArrays.Of(rows.Store).Columns.CountBy(column => column)
                .CountBy(column => column.Value).Select(each => ((double)each.Key / rows.Count, each.Value))];
            Curve[] curves =
            [
                .. from network in Networks
                   from hasOwners in (bool[])[true, false]
                   select new Curve(
                       $"{network.Name}, {(hasOwners ? "owners" : "whole vectors")}", network.Colour, hasOwners,
                       ranks => Round(columns, new(network.Latency, network.Bandwidth, ranks), hasOwners)),
            ];
            Array.ForEach(curves, curve =>
                findings.AddRow([curve.Name, .. Shown.Select(ranks => Milliseconds(curve.Seconds(ranks)))]));
            File.WriteAllText(Locations.Artifact(Plot), Draw(curves));
        });
        findings.Notes.Add(
            $"**A projection, not a measurement.** A ridge on {AllRows:N0} rows whose columns are as frequent as in "
            + "`clicks-ridge`, dealt evenly to ranks of one thread. The model knows no contention and no slow rank.");
        findings.Notes.Add($"![Projected speed of a round against the number of ranks](plots/{Plot})");
        return findings;
    }

    private static double Round((double Share, int Columns)[] columns, NetworkCost links, bool hasOwners)
    {
        double Touched(double rows) => columns.Sum(each => each.Columns * (1 - Math.Pow(1 - each.Share, rows)));
        (double all, double rows) = (Touched(AllRows), AllRows / links.Ranks);
        double pass = rows * (columns.Sum(each => each.Columns * each.Share) + RowPass.RowCost);
        return hasOwners && links.Ranks > 1
            ? CostModel.RoundWork(pass, all / links.Ranks)
                + CostModel.SpreadRound(links, Touched(rows) - (all / links.Ranks))
            : CostModel.RoundWork(pass, all) + links.Sum(all);
    }

    private static string Draw(Curve[] curves)
    {
        const int Left = 70, Top = 44, Side = 360;
        var svg = new Svg(720, 460);
        (double, double) At(double ranks, double gain) =>
            (Left + (Side * Math.Log10(ranks) / 3), Top + Side - (Side * Math.Log10(gain) / 3));
        svg.Text(
            360, 24, "Projected by the cost model, not measured: a ridge round on click logs", """ font-size="15" """);
        svg.Text(Left + (Side / 2), Top + Side + 36, "ranks");
        svg.Text(0, 0, "speed over one rank", $""" transform="translate(22 {Top + (Side / 2)}) rotate(-90)" """);
        foreach (int tick in (int[])[1, 10, 100, 1000])
        {
            svg.Line([At(tick, 1), At(tick, 1000)], "#ddd", 1);
            svg.Line([At(1, tick), At(1000, tick)], "#ddd", 1);
            svg.Text(At(tick, 1).Item1, Top + Side + 16, $"{tick:N0}");
            svg.Text(Left - 6, At(1, tick).Item2 + 4, $"{tick:N0}", anchor: "end");
        }

        svg.Line([At(1, 1), At(1000, 1000)], "#888", 1);
        foreach (Curve curve in curves)
        {
            (double X, double Y)[] points =
                Array.ConvertAll(Ranks, ranks => At(ranks, curve.Seconds(1) / curve.Seconds(ranks)));
            svg.Line(points, curve.Colour, 2, curve.HasOwners ? "none" : "5 3");
            svg.Text(points[^1].X + 8, points[^1].Y + 4, curve.Name, anchor: "start");
        }

        return svg.ToString();
    }

    private sealed record Curve(string Name, string Colour, bool HasOwners, Func<int, double> Seconds);
}
