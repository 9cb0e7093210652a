using System.Globalization;
using System.Text;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// A number, or a word when <paramref name="Word"/> is not null. Words are equal without regard to case, unless they
/// are exact.
/// </summary>
internal readonly record struct Label(double Number, string? Word = null)
{
    /// <summary>How a number with a percent or currency sign was written.</summary>
    public string? Signed { get; init; }

    /// <summary>Whether it is a word that equals no other spelling.</summary>
    public bool IsExact { get; init; }

    /// <summary>One spelling for each plain number; adding zero turns -0 into 0.</summary>
    public string Text => Word ?? Signed ?? (Number + 0.0).ToString(CultureInfo.InvariantCulture);

    public bool IsShare => Word is null && Number is >= 0 and <= 1;

    /// <summary>What an exact label would otherwise have been, by which it is sorted.</summary>
    public Label Loose => IsExact ? Parse(Word!) : this;

    public static Label Parse(string text) =>
        NumberParser.TryParse(Encoding.UTF8.GetBytes(text.Trim()), (byte)'.', out double number)
            ? new(number)
            : OfWord(text.Trim());

    public static Label OfWord(string word) => new(0, Accents.Compose(word));

    public static Label Exactly(string spelling) => OfWord(spelling) with { IsExact = true };

    public static bool AllDiffer(IReadOnlyList<string> classes, bool exactly) =>
        classes.DistinctBy(name => exactly ? Exactly(name) : Parse(name)).Count() == classes.Count;

    /// <summary>The place of the class that this label belongs to, or -1.</summary>
    public int PlaceAmong(string[] classes)
    {
        Label self = this;
        return Array.IndexOf(classes, Text) is int place and >= 0 ? place
            : Array.FindIndex(
                classes, name => self.IsExact ? self == Exactly(name) : self == Parse(name) || self == ParseCell(name));
    }

    public bool Equals(Label other) => Word is null
        ? other.Word is null && Number == other.Number
        : Word.Equals(other.Word, IsExact ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase);

    public override int GetHashCode() => Word?.GetHashCode(StringComparison.OrdinalIgnoreCase) ?? Number.GetHashCode();

    public override string ToString() => PlainText.Quote(Text);

    /// <summary>As a table's cell, which may have a sign, or single quotes that an older model kept.</summary>
    private static Label ParseCell(string text) =>
        SignedNumber.TrySplit(Encoding.UTF8.GetBytes(text.Trim()), out SignedNumber parts)
            && new CellNumbers(null, (byte)',').TryParse(parts, out double number)
            ? new(number)
            : Parse(text is ['\'', .. string bare, '\''] ? bare : text);
}
