using BfgsAdmm.Cli.Output;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Comparing;

/// <summary>Error against rounds and against time, on logarithmic axes, as SVG.</summary>
internal sealed class ComparisonPlot(Comparison comparison)
{
    private const int Width = 900, Height = 440, Top = 44, PanelWidth = 360, PanelHeight = 290, FirstLeft = 72,
        SecondLeft = 512;

    // Okabe and Ito's colours, which stay apart for colour-blind readers; the dashes do so in print.
    private static readonly (string Colour, string Dashes)[] AllStyles =
    [
        ("#000000", "none"), ("#888888", "5 3"), ("#d55e00", "none"), ("#e69f00", "5 3"),
        ("#009e73", "none"), ("#cc79a7", "2 3"), ("#0072b2", "none"), ("#56b4e9", "5 3"),
    ];

    private readonly Svg svg = new(Width, Height);

    // The entrants that may be left out come first.
    private ReadOnlySpan<(string Colour, string Dashes)> Styles => AllStyles.AsSpan(^comparison.Entrants.Length);

    public string Draw()
    {
        svg.Text(Width / 2.0, 24, PlainText.Shorten(comparison.Title, 110), """ font-size="15" """);
        svg.Text(0, 0, "average relative cost error",
            $""" transform="translate(20 {Top + (PanelHeight / 2)}) rotate(-90)" """);
        Panel(FirstLeft, "hops", sample => Math.Max(sample.Hops, 1));
        Panel(SecondLeft, "milliseconds", sample => 1000 * sample.Seconds);
        for (int i = 0; i < comparison.Entrants.Length; i++)
        {
            double left = FirstLeft + (i / 2 * 200), middle = Height - 40 + (i % 2 * 20);
            svg.Line([(left, middle), (left + 28, middle)], Styles[i].Colour, 2, Styles[i].Dashes);
            svg.Text(left + 34, middle + 4, comparison.Entrants[i].Name, anchor: "start");
        }

        return svg.ToString();
    }

    private void Panel(int left, string name, Func<Sample, double> abscissa)
    {
        double[] logs = [.. comparison.Entrants.SelectMany(entrant => entrant.Samples)
            .Select(sample => Math.Log10(abscissa(sample)))];
        double first = logs.Min() - 0.05, last = Math.Max(logs.Max() + 0.05, first + 1),
            lowest = Math.Floor(Math.Log10(comparison.Target)), highest = 0.5;
        double X(double log) => left + (PanelWidth * (log - first) / (last - first));
        double Y(double log) => Top + (PanelHeight * (highest - Math.Clamp(log, lowest, highest)) / (highest - lowest));
        IEnumerable<double> ticks = Enumerable.Range((int)Math.Floor(first), (int)(last - first) + 2)
            .SelectMany(power => new[] { power, power + Math.Log10(3) });
        foreach (double log in ticks.Where(tick => tick >= first && tick <= last))
        {
            svg.Line([(X(log), Top), (X(log), Top + PanelHeight)], "#ddd", 1);
            svg.Text(X(log), Top + PanelHeight + 16, $"{Math.Pow(10, log):0.######}");
        }

        for (double log = 0; log >= lowest; log--)
        {
            svg.Line([(left, Y(log)), (left + PanelWidth, Y(log))], "#ddd", 1);
            svg.Text(left - 6, Y(log) + 4, log == 0 ? "1" : $"1e{log}", anchor: "end");
        }

        svg.Line([(left, Top), (left, Top + PanelHeight), (left + PanelWidth, Top + PanelHeight)], "#444", 1);
        svg.Text(left + (PanelWidth / 2.0), Top + PanelHeight + 34, name);
        for (int i = 0; i < comparison.Entrants.Length; i++)
        {
            svg.Line(
                comparison.Entrants[i].Samples.Where(sample => !double.IsNaN(sample.Error))
                    .Select(sample => (X(Math.Log10(abscissa(sample))), Y(Math.Log10(Math.Abs(sample.Error))))),
                Styles[i].Colour,
                2,
                Styles[i].Dashes);
        }
    }
}
