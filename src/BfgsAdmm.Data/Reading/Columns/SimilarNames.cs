namespace BfgsAdmm.Data.Reading;

/// <summary>Finds what a column may have been renamed to.</summary>
internal static class SimilarNames
{
    private const int LongestCompared = 100;
    private const int LeastStem = 3;

    /// <summary>The candidate that adds or drops a part, or differs in few letters; null if none does.</summary>
    public static string? Closest(string name, IEnumerable<string> candidates)
    {
        string wanted = Letters(name);
        return (from candidate in candidates
                let letters = Letters(candidate)
                let edits = Edits(wanted, letters)
                let shorter = Math.Min(wanted.Length, letters.Length)
                where 3 * edits <= shorter
                    || (shorter >= LeastStem && (letters.Contains(wanted) || wanted.Contains(letters)))
                    || candidate.Split(' ', '_', '.', '-').Contains(name, StringComparer.OrdinalIgnoreCase)
                orderby edits
                select candidate).FirstOrDefault();
    }

    private static string Letters(string name) =>
        string.Concat(name.Where(char.IsLetterOrDigit).Take(LongestCompared)).ToUpperInvariant();

    /// <summary>Levenshtein's distance.</summary>
    private static int Edits(string a, string b)
    {
        int[] row = [.. Enumerable.Range(0, b.Length + 1)];
        foreach (char letter in a)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= b.Length; j++)
            {
                int replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
                (diagonal, row[j]) = (row[j], Math.Min(replaced, Math.Min(row[j], row[j - 1]) + 1));
            }
        }

        return row[^1];
    }
}
