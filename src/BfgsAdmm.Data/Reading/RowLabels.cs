namespace BfgsAdmm.Data.Reading;

/// <summary>The label and the line of each row, kept so that they can serve regression or classification.</summary>
internal sealed class RowLabels(Source source)
{
    private readonly List<SeenLabel> seen = [];
    private readonly GrowingArray<long> lines = new();

    // A word is stored as its place in the list of seen labels.
    private readonly GrowingArray<double> numbers = new();

    /// <summary>The rows of a table whose label is a gap.</summary>
    public List<int> OpenRows { get; } = [];

    public int Count => numbers.Count;

    public bool AreAbsent => Count > 0 && seen.Count == 0;

    public IReadOnlyList<SeenLabel> Seen => seen;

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

        int place = 0;
        while (place < seen.Count && !seen[place].Label.Matches(label))
        {
            place++;
        }

        if (place == seen.Count && place < SeenLabel.MostKept)
        {
            seen.Add(See(label, line));
        }

        numbers.Add(label.Word is null ? label.Number : place);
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

        if (seen.Count == SeenLabel.MostKept || !Booleans.AreAll(seen.ConvertAll(each => each.Label.Text)))
        {
            throw seen[0].Error(
                $"the label {seen[0].Label} is not a number, as regression needs. Check the label column (--label) " +
                "and the loss.");
        }

        double[] truths = [.. seen.Select(each => Booleans.ValueOf(each.Label.Text)!.Value)];
        return Array.ConvertAll(numbers.Span.ToArray(), place => truths[(int)place]);
    }

    public ReadOnlyMemory<double> AsClasses(ClassLabels classes)
    {
        (Label negative, Label positive) = (Label.Parse(classes.Negative), Label.Parse(classes.Positive));
        if (negative.Matches(positive))
        {
            throw new BadInputException($"The two classes must differ, but are {negative} and {positive}.");
        }

        double storedPositive = double.NaN;
        for (int place = 0; place < seen.Count; place++)
        {
            Label label = seen[place].Label;
            if (label.Matches(positive))
            {
                storedPositive = AreWords ? place : label.Number;
            }
            else if (!label.Matches(negative))
            {
                throw seen[place].Error($"the label {label} is neither of the classes {negative} and {positive}.");
            }
        }

        ReadOnlySpan<double> stored = numbers.Span;
        double[] coded = new double[stored.Length];
        for (int row = 0; row < coded.Length; row++)
        {
            coded[row] = stored[row] == storedPositive ? 1 : 0;
        }

        return coded;
    }

    private SeenLabel See(Label label, long line) => new(label, source.Name, line);
}
