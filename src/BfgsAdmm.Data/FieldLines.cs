using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data;

/// <summary>
/// Reads a small side file as lines of fields, in any encoding that a data file may have. "#" starts a comment.
/// </summary>
internal static class FieldLines
{
    public static List<(long Line, string[] Fields)> Read(string path, Func<string, string[]> split)
    {
        var source = new Source(InputFile.NameOf(path));
        List<(long, string[])> lines = [];
        try
        {
            using Stream stream = InputFile.Open(path);
            using var text = LineBuffer.Open(stream, source, encoding: null);
            while (!text.Lines.IsEmpty || text.ReadMore())
            {
                int length = LineBuffer.NextLine(text.Lines, 0);
                string line = source.Text.Decode(text.Lines[..length], text.LineNumber);
                if (split(line.Split('#')[0]) is { Length: > 0 } fields)
                {
                    lines.Add((text.LineNumber, fields));
                }

                text.Consume(length, 1);
            }
        }
        catch (IOException exception)
        {
            throw source.Error($"cannot be read: {exception.Message}", exception);
        }

        return lines;
    }
}
