using System.Globalization;
using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data;

/// <summary>Reads a graph from text with one edge "i j" a line, counting agents from 0.</summary>
public static class GraphFile
{
    private static readonly char[] Separators = [' ', '\t', ',', ';', '\u00A0', '\r', '\n'];

    /// <summary>
    /// Reads the file. The agents are as many as given, or else one more than the largest number in it.
    /// </summary>
    /// <exception cref="BadInputException">
    /// The file cannot be read, a line is no edge, or the graph is disconnected.
    /// </exception>
    public static Graph Read(string path, int? agents = null)
    {
        var source = new Source(path);
        List<(int First, int Second)> edges = [];
        foreach ((long line, string[] fields) in FieldLines.Read(
            path, text => text.Split(Separators, StringSplitOptions.RemoveEmptyEntries)))
        {
            if (fields is not [string first, string second] || !TryAgent(first, out int i)
                || !TryAgent(second, out int j))
            {
                throw source.Error(line,
                    "expected two agent numbers such as \"0 1\", "
                    + $"but found {PlainText.Quote(string.Join(' ', fields))}.");
            }

            edges.Add(i == j ? throw source.Error(line, $"agent {i} is linked to itself.")
                : Math.Max(i, j) >= agents
                    ? throw source.Error(
                        line, $"agent {Math.Max(i, j)} is named, but the {agents} agents are numbered from 0.")
                : (i, j));
        }

        try
        {
            return Graph.FromEdges(
                agents
                ?? (edges.Count > 0
                    ? 1 + edges.Max(edge => Math.Max(edge.First, edge.Second))
                    : throw new BadInputException("There are no edges.")),
                edges);
        }
        catch (BadInputException exception)
        {
            bool countsFromOne = edges.Count > 0 && edges.All(edge => edge.First != 0 && edge.Second != 0);
            throw source.Error(exception.Message + (countsFromOne ? " Agents are numbered from 0." : ""), exception);
        }
    }

    private static bool TryAgent(string text, out int agent) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out agent) && agent < int.MaxValue;
}
