using System.Globalization;
using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>A number, or a word when <paramref name="Word"/> is not null.</summary>
internal readonly record struct Label(double Number, string? Word = null)
{
    /// <summary>One spelling for each number; adding zero turns -0 into 0.</summary>
    public string Text => Word ?? (Number + 0.0).ToString(CultureInfo.InvariantCulture);

    public static Label Parse(string text) =>
        NumberParser.TryParse(Encoding.UTF8.GetBytes(text.Trim()), (byte)'.', out double number) ? new(number) : new(0, text.Trim());

    public bool Matches(Label other) =>
        Word is null ? other.Word is null && Number == other.Number : Word.Equals(other.Word, StringComparison.OrdinalIgnoreCase);

    public override string ToString() => PlainText.Quote(Text);
}

/// <summary>A label and the place where it first appears.</summary>
internal sealed record SeenLabel(Label Label, string File, long Line)
{
    /// <summary>Two classes, and a third to name in the error.</summary>
    public const int MostKept = 3;

    public static void AddDistinct(List<SeenLabel> seen, IReadOnlyList<SeenLabel> more)
    {
        foreach (SeenLabel next in more)
        {
            if (seen.Count < MostKept && !seen.Exists(known => known.Label.Matches(next.Label)))
            {
                seen.Add(next);
            }
        }
    }

    public BadInputException Error(string cause) => new Source(File).Error(Line, cause);
}
