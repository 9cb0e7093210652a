namespace BfgsAdmm.Data.Reading;

/// <summary>Words that stand for 1 and 0, in any case.</summary>
internal static class Booleans
{
    private static readonly (string True, string False)[] Pairs =
    [
        ("true", "false"), ("yes", "no"), ("wahr", "falsch"), ("ja", "nein"), ("vrai", "faux"), ("oui", "non"),
        ("verdadero", "falso"), ("y", "n"), ("t", "f"),
    ];

    public static double? ValueOf(string word)
    {
        foreach ((string yes, string no) in Pairs)
        {
            if (Same(word, yes) || Same(word, no))
            {
                return Same(word, yes) ? 1 : 0;
            }
        }

        return null;
    }

    /// <summary>
    /// Whether a column of these words is boolean. A letter counts only beside its opposite: F may be female.
    /// </summary>
    public static bool AreAll(IReadOnlyList<string> words) => words.Count > 0 && words.All(word => word.Length > 1
        ? ValueOf(word) is not null
        : Pairs.Any(pair => (Same(word, pair.True) || Same(word, pair.False))
            && words.Any(other => Same(other, pair.True)) && words.Any(other => Same(other, pair.False))));

    private static bool Same(string a, string b) => a.Equals(b, StringComparison.OrdinalIgnoreCase);
}
