using System.Globalization;
using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// A number, or a word when <paramref name="Word"/> is not null. Words are equal without regard to case.
/// </summary>
internal readonly record struct Label(double Number, string? Word = null)
{
    /// <summary>One spelling for each number; adding zero turns -0 into 0.</summary>
    public string Text => Word ?? (Number + 0.0).ToString(CultureInfo.InvariantCulture);

    public bool IsShare => Word is null && Number is >= 0 and <= 1;

    public static Label Parse(string text) =>
        NumberParser.TryParse(Encoding.UTF8.GetBytes(text.Trim()), (byte)'.', out double number)
            ? new(number)
            : OfWord(text.Trim());

    public static Label OfWord(string word) => new(0, Accents.Compose(word));

    public bool Equals(Label other) => Word is null
        ? other.Word is null && Number == other.Number
        : Word.Equals(other.Word, StringComparison.OrdinalIgnoreCase);

    public override int GetHashCode() => Word?.GetHashCode(StringComparison.OrdinalIgnoreCase) ?? Number.GetHashCode();

    public override string ToString() => PlainText.Quote(Text);
}

/// <summary>A label and the place where it first appears.</summary>
internal sealed record SeenLabel(Label Label, string File, long Line)
{
    public const int MostClasses = 1000;

    /// <summary>One more than can be classes, to name in the error.</summary>
    public const int MostKept = MostClasses + 1;

    public static List<SeenLabel> Distinct(IEnumerable<SeenLabel> labels) =>
        [.. labels.DistinctBy(seen => seen.Label).Take(MostKept)];

    public BadInputException Error(string cause) => new Source(File).Error(Line, cause);
}
