namespace BfgsAdmm.Data.Reading;

/// <summary>The first few different cells of some kind in a column, for advice that must name them all.</summary>
internal sealed class FewSpellings
{
    private const int Most = 8;

    private readonly List<string> items = [];

    public IReadOnlyList<string> Items => items;

    /// <summary>Whether there may be others.</summary>
    public bool IsFull => items.Count >= Most;

    public static FewSpellings Of(IEnumerable<string> spellings)
    {
        var few = new FewSpellings();
        foreach (string spelling in spellings)
        {
            few.Add(spelling);
        }

        return few;
    }

    public void Add(string spelling)
    {
        if (!IsFull && !items.Contains(spelling))
        {
            items.Add(spelling);
        }
    }
}
