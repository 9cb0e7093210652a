using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Output;

/// <summary>
/// The coefficients along the path of the chosen ratio and, beside them, the held-out measure along every ratio's. The
/// penalty falls from left to right.
/// </summary>
internal sealed class PathPlot
{
    private const int Top = 62, PanelWidth = 320, PanelHeight = 270, Height = 384, Margin = 72, LabelRoom = 130;
    private const int LineHeight = 14, LongestLabel = 16;

    // More would hide each other, and make the file large.
    private const int MostLines = 200;
    private const string Grid = "#e4e4e4", Axis = "#444";

    // Okabe and Ito's colours, which stay apart for colour-blind readers. Each line that has one is named.
    private static readonly string[] Colours =
        ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000"];

    private readonly FitResult fit;
    private readonly Model model;
    private readonly Svg svg;
    private readonly int width;

    // Each ratio's steps, the chosen one's first.
    private readonly PathStep[][] paths;

    // Minus the logarithm of a step's strength; or its number, if some strength is 0.
    private readonly Dictionary<PathStep, double> places;
    private readonly bool isLogarithmic;
    private readonly double firstPlace, lastPlace;

    public PathPlot(FitResult fit, Model model)
    {
        (this.fit, this.model, isLogarithmic) = (fit, model, fit.Path.All(step => StrengthOf(step) > 0));
        paths = [.. fit.Path.GroupBy(step => step.L1Ratio).OrderBy(same => same.Key != fit.Chosen!.L1Ratio)
            .Select(same => same.ToArray())];
        places = paths.SelectMany(path => path.Index())
            .ToDictionary(each => each.Item, each => isLogarithmic ? -Math.Log10(StrengthOf(each.Item)) : each.Index);
        (firstPlace, lastPlace) = (places.Values.Min(), places.Values.Max());
        width = Margin + PanelWidth + LabelRoom
            + (HasLosses ? Margin + PanelWidth + (paths.Length > 1 ? Margin : 0) : 0);
        svg = new Svg(width, Height);
    }

    private bool HasLosses => fit.Path.Any(IsScored);

    public string Draw(string title)
    {
        svg.Text(width / 2.0, 22, PlainText.Shorten(title, width / 9), """ font-size="15" """);
        DrawCoefficients(Margin);
        if (HasLosses)
        {
            DrawLosses(Margin + PanelWidth + LabelRoom + Margin - 24);
        }

        return svg.ToString();
    }

    private static bool IsScored(PathStep step) =>
        step.Measure + (step.StandardError ?? 0) is double highest && double.IsFinite(highest);

    private static double StrengthOf(PathStep step) => step.L1Ratio is null ? step.L1 : step.L1 + step.L2;

    private static double ValueAt(PathStep step, int position) =>
        step.Positions.Span.BinarySearch(position) is int found and >= 0 ? step.Values.Span[found] : 0;

    private void DrawCoefficients(int left)
    {
        int[] shown =
        [
            .. paths[0].SelectMany(step => step.Model.Positions.Zip(step.Model.Values))
                .AggregateBy(entry => entry.First, 0.0, (largest, entry) => Math.Max(largest, Math.Abs(entry.Second)))
                .OrderByDescending(entry => entry.Value).ThenBy(entry => entry.Key)
                .Take(MostLines).Select(entry => entry.Key),
        ];
        double[][] lines =
            Array.ConvertAll(shown, position => paths[0].Select(step => ValueAt(step, position)).ToArray());
        Func<double, double> y = Panel(left, "coefficient", [0, .. lines.SelectMany(line => line)]);
        for (int i = lines.Length - 1; i >= 0; i--)
        {
            (string colour, int thickness) = i < Colours.Length ? (Colours[i], 2) : ("#aaa", 1);
            svg.Line(lines[i].Select((value, step) => (X(left, places[paths[0][step]]), y(value))), colour, thickness);
            if (paths[0].Length == 1)
            {
                svg.Dot(X(left, places[paths[0][0]]), y(lines[i][0]), colour);
            }
        }

        // Each name stands at its line's end, or as near as those above it and the room below allow.
        int[] named = [.. Enumerable.Range(0, Math.Min(lines.Length, Colours.Length)).OrderBy(i => y(lines[i][^1]))];
        string[] names = PlainText.ShortenApart(Array.ConvertAll(shown, NameOf), LongestLabel);
        double previous = double.NegativeInfinity;
        foreach ((int rank, int i) in named.Index())
        {
            double lowest = Top + PanelHeight - ((named.Length - 1 - rank) * LineHeight);
            previous = Math.Min(Math.Max(y(lines[i][^1]), previous + LineHeight), lowest);
            svg.Text(left + PanelWidth + 6, previous + 4, names[i], $""" fill="{Colours[i]}" """, "start");
        }

        MarkChosen(left);
    }

    private void DrawLosses(int left)
    {
        (double X, double Mean, double Error)[][] curves = Array.ConvertAll(paths, path => path.Where(IsScored)
            .Select(step => (X(left, places[step]), step.Measure!.Value, step.StandardError ?? 0)).ToArray());
        string name = PathReport.NameOf(fit.Measure);
        Func<double, double> y = Panel(
            left,
            fit.Folds > 0 ? $"held-out {name} ± standard error, {fit.Folds} folds" : $"validation {name}",
            [
                .. curves[0].SelectMany(point => new[] { point.Mean - point.Error, point.Mean + point.Error }),
                .. curves.SelectMany(curve => curve).Select(point => point.Mean),
            ]);
        svg.Area(
            [
                .. curves[0].Select(point => (point.X, y(point.Mean + point.Error))),
                .. curves[0].Reverse().Select(point => (point.X, y(point.Mean - point.Error))),
            ],
            "#cfe4f2");
        for (int i = curves.Length - 1; i >= 0; i--)
        {
            string colour = Colours[i % Colours.Length];
            svg.Line(curves[i].Select(point => (point.X, y(point.Mean))), colour, 2);
            Array.ForEach(curves[i], point => svg.Dot(point.X, y(point.Mean), colour));
            if (curves.Length > 1)
            {
                svg.Text(
                    left + PanelWidth + 6, Top + 10 + (i * LineHeight), $"l1 ratio {paths[i][0].L1Ratio:g3}",
                    $""" fill="{colour}" """, "start");
            }
        }

        MarkChosen(left);
    }

    private string NameOf(int position)
    {
        (int output, int feature) = Math.DivRem(position, model.Linear.Features);
        string name = (model.FeatureNames is null ? "feature " : "") + model.Columns.NameOf(feature);
        return model.Linear.Outputs > 1 ? $"{model.ClassNames![output]}: {name}" : name;
    }

    private double X(int left, double place) =>
        left + (PanelWidth * (lastPlace > firstPlace ? (place - firstPlace) / (lastPlace - firstPlace) : 0.5));

    private void MarkChosen(int left)
    {
        PathStep chosen = fit.Chosen!;
        double x = X(left, places[chosen]);
        svg.Line([(x, Top - 6), (x, Top + PanelHeight)], Axis, 1, "4 3");
        svg.Text(
            chosen.L1Ratio is null ? Math.Clamp(x, left + 100, left + PanelWidth - 100) : left + (PanelWidth / 2),
            Top - 12,
            $"kept: l1 {chosen.L1:g3}, {(chosen.L1Ratio is null ? "" : $"l2 {chosen.L2:g3}, ")}"
            + $"{PlainText.Count(chosen.Positions.Length, "non-zero")}");
    }

    /// <summary>Draws axes that hold the values, and returns where a value lies.</summary>
    private Func<double, double> Panel(int left, string name, double[] values)
    {
        (double least, double most) = (values.Min(), values.Max());
        double room = most - least > 1e-9 * Math.Abs(most)
            ? 0.04 * (most - least)
            : Math.Max(0.1 * Math.Abs(most), 0.1);
        (least, most) = (least - room, most + room);
        double Y(double value) => Top + (PanelHeight * (most - value) / (most - least));

        // From four to ten ticks, at 1, 2 or 5 times a power of ten.
        double power = Math.Pow(10, Math.Floor(Math.Log10((most - least) / 4))), units = (most - least) / 4 / power;
        double spacing = power * (units >= 5 ? 5 : units >= 2 ? 2 : 1);
        for (double tick = Math.Ceiling(least / spacing); tick * spacing <= most; tick++)
        {
            svg.Line([(left, Y(tick * spacing)), (left + PanelWidth, Y(tick * spacing))], Grid, 1);
            svg.Text(left - 6, Y(tick * spacing) + 4, $"{(tick * spacing) + 0.0:g6}", anchor: "end");
        }

        foreach ((double place, double l1) in Ticks())
        {
            svg.Line([(X(left, place), Top), (X(left, place), Top + PanelHeight)], Grid, 1);
            svg.Text(X(left, place), Top + PanelHeight + 16, $"{l1:g3}");
        }

        svg.Line([(left, Top), (left, Top + PanelHeight), (left + PanelWidth, Top + PanelHeight)], Axis, 1);
        svg.Text(left + (PanelWidth / 2.0), Top + PanelHeight + 36, paths[0][0].L1Ratio is null ? "l1" : "l1 + l2");
        svg.Text(0, 0, name, $""" transform="translate({left - 54} {Top + (PanelHeight / 2)}) rotate(-90)" """);
        return Y;
    }

    // The powers of ten if the path passes two, or else some of its own steps.
    private IEnumerable<(double Place, double L1)> Ticks()
    {
        const int MostTicks = 6;
        int first = (int)Math.Ceiling(firstPlace), decades = (int)Math.Floor(lastPlace) - first + 1;
        (double, double)[] all = isLogarithmic && decades >= 2
            ? [.. Enumerable.Range(first, decades).Select(place => ((double)place, Math.Pow(10, -place)))]
            : [.. paths[0].Select(step => (places[step], StrengthOf(step)))];
        return all.Where((_, i) => i % ((all.Length + MostTicks - 1) / MostTicks) == 0);
    }
}
