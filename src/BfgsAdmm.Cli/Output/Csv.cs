using BfgsAdmm.Cli.Options;
using BfgsAdmm.Data;

namespace BfgsAdmm.Cli.Output;

internal static class Csv
{
    /// <summary>A cell that stays plain text: quoted if it has to be, and never a formula to a spreadsheet.</summary>
    public static string Cell(string text)
    {
        string plain = PlainText.Clean(text);
        if (plain.TrimStart() is ['=' or '+' or '-' or '@', _, ..] && !Flags.TryNumber(plain, out _))
        {
            plain = "'" + plain;
        }

        return plain.AsSpan().ContainsAny(",;\"")
            ? $"\"{plain.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : plain;
    }
}
