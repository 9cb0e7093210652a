namespace BfgsAdmm.Data.Reading;

/// <summary>The label and the line of each row, kept so that they can serve regression or classification.</summary>
internal sealed class RowLabels(Source source)
{
    private readonly List<SeenLabel> seen = [];
    private readonly GrowingArray<long> lines = new();

    private readonly Dictionary<Label, int> places = [];

    // A word is stored as its place in the list of seen labels.
    private readonly GrowingArray<double> numbers = new();

    // These rows' labels make no class and break no rule.
    private readonly List<(int Row, Label Label)> weightless = [];

    /// <summary>The rows of a table whose label is a gap.</summary>
    public List<int> OpenRows { get; } = [];

    public int Count => numbers.Count;

    public bool AreAbsent => Count > 0 && seen.Count + weightless.Count == 0;

    public LabelCensus Census => new(seen, Count, weightless.Count > 0);

    private bool AreWords => seen.Count > 0 && seen[0].Label.Word is not null;

    public long LineOf(int row) => lines.Span[row];

    public void Add(Label label, long line)
    {
        if (AreAbsent && OpenRows.Count == 0)
        {
            throw source.Error(line, $"this row has a label, but line {LineOf(0)} has none.");
        }

        if (seen.Count > 0 && AreWords != (label.Word is not null))
        {
            (SeenLabel word, SeenLabel number) = AreWords ? (seen[0], See(label, line)) : (See(label, line), seen[0]);
            throw word.Error($"the label {word.Label} is not a number, unlike {number.Label} on line {number.Line}.");
        }

        int place = PlaceOf(label, line);
        numbers.Add(label.Word is null ? label.Number : place);
        lines.Add(line);
    }

    public void AddWeightless(Label label, long line)
    {
        weightless.Add((Count, label));
        numbers.Add(label.Number);
        lines.Add(line);
    }

    public void AddUnlabelled(long line)
    {
        if (seen.Count > 0)
        {
            throw source.Error(line, $"the label is missing, although line {seen[0].Line} has one.");
        }

        numbers.Add(0);
        lines.Add(line);
    }

    public void AddOrLeaveOpen(Label? label, long line)
    {
        if (label is Label known)
        {
            Add(known, line);
            return;
        }

        OpenRows.Add(Count);
        numbers.Add(0);
        lines.Add(line);
    }

    public void ReserveFor(double shareRead)
    {
        numbers.ReserveFor(shareRead);
        lines.ReserveFor(shareRead);
    }

    public ReadOnlyMemory<double> AsNumbers()
    {
        if (!AreWords)
        {
            return numbers.Memory;
        }

        if (seen.Count > 2 || !Booleans.AreAll(seen.ConvertAll(each => each.Label.Text)))
        {
            throw seen[0].Error(
                $"the label {seen[0].Label} is not a number, as regression needs. Check the label column (--label) " +
                "and the loss.");
        }

        return Recode(label => Booleans.ValueOf(label.Text) ?? 0);
    }

    /// <summary>Each label's place among the classes.</summary>
    public ReadOnlyMemory<double> AsClasses(IReadOnlyList<string> classes)
    {
        var codes = new Dictionary<Label, int>();
        foreach (Label label in classes.Select(Label.Parse))
        {
            if (!codes.TryAdd(label, codes.Count))
            {
                throw new BadInputException($"The classes must differ, but {label} is given twice.");
            }
        }

        if (seen.Find(each => !codes.ContainsKey(each.Label)) is SeenLabel odd)
        {
            throw odd.Error($"the label {odd.Label} is " + (classes is [string negative, string positive]
                ? $"neither of the classes {PlainText.Quote(negative)} and {PlainText.Quote(positive)}."
                : $"none of the classes {PlainText.List(classes)}."));
        }

        return Recode(label => codes.GetValueOrDefault(label));
    }

    // For labels that are all among those seen.
    private double[] Recode(Func<Label, double> codeOf)
    {
        ReadOnlySpan<double> stored = numbers.Span;
        (double[] codes, double[] coded) = ([.. seen.Select(each => codeOf(each.Label))], new double[stored.Length]);
        double[] keys = [.. seen.Select((each, place) => each.Label.Word is null ? each.Label.Number : place)];
        Array.Sort(keys, codes);
        if (keys is [_, double larger])
        {
            for (int row = 0; row < coded.Length; row++)
            {
                coded[row] = codes[stored[row] == larger ? 1 : 0];
            }
        }
        else
        {
            for (int row = 0; row < coded.Length && keys.Length > 0; row++)
            {
                coded[row] = codes[Math.Max(Array.BinarySearch(keys, stored[row]), 0)];
            }
        }

        weightless.ForEach(each => coded[each.Row] = codeOf(each.Label));
        return coded;
    }

    private int PlaceOf(Label label, long line)
    {
        // Two classes need no hashing, and neither do more labels than can be classes.
        int place = seen.Count > 0 && seen[0].Label == label ? 0 : seen.Count > 1 && seen[1].Label == label ? 1 : -1;
        if (place < 0 && seen.Count < SeenLabel.MostKept && !places.TryGetValue(label, out place))
        {
            places[label] = place = seen.Count;
            seen.Add(See(label, line));
        }

        return place;
    }

    private SeenLabel See(Label label, long line) => new(label, source.Name, line);
}
