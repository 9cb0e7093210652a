using System.Security;
using System.Text;

namespace BfgsAdmm.Cli.Output;

/// <summary>
/// A drawing of lines and text. Written out here because plotting libraries bring native code and need fonts, which
/// cluster nodes and the ahead-of-time build do without.
/// </summary>
internal sealed class Svg(int width, int height)
{
    private readonly StringBuilder body = new();

    public void Line(IEnumerable<(double X, double Y)> points, string colour, int thickness, string dashes = "none") =>
        body.Append(null, $"""<polyline fill="none" stroke="{colour}" stroke-width="{thickness}" """)
            .Append(null, $"""stroke-dasharray="{dashes}" points="{List(points)}"/>{'\n'}""");

    public void Area(IEnumerable<(double X, double Y)> outline, string colour) =>
        body.Append(null, $"""<polygon fill="{colour}" points="{List(outline)}"/>{'\n'}""");

    public void Dot(double x, double y, string colour) =>
        body.Append(null, $"""<circle cx="{x:0.#}" cy="{y:0.#}" r="2.5" fill="{colour}"/>{'\n'}""");

    public void Text(double x, double y, string text, string attributes = "", string anchor = "middle") =>
        body.Append(null, $"""<text x="{x:0.#}" y="{y:0.#}" text-anchor="{anchor}"{attributes.TrimEnd()}>""")
            .Append(SecurityElement.Escape(text)).Append("</text>\n");

    public override string ToString() =>
        $"""<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" """
        + $"""viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">{'\n'}"""
        + $"""<rect width="{width}" height="{height}" fill="white"/>"""
        + $"\n{body}</svg>\n";

    private static string List(IEnumerable<(double X, double Y)> points) =>
        string.Join(' ', points.Select(point => $"{point.X:0.#},{point.Y:0.#}"));
}
