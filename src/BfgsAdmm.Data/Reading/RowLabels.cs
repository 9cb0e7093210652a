using System.Runtime.InteropServices;
using System.Text;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Reading;

/// <summary>The label and the line of each row, kept so that they can serve regression or classification.</summary>
internal sealed class RowLabels(Source source, string? column = null)
{
    private readonly List<SeenLabel> seen = [];

    // For each label seen, its rows and its first cell.
    private readonly List<(long Rows, byte[] Cell)> tallies = [];
    private readonly RowLines lines = new();

    private readonly Dictionary<Label, int> places = [];

    // A word is stored as its place in the list of seen labels.
    private readonly GrowingArray<double> numbers = new();

    // These rows' labels make no class and break no rule.
    private readonly List<(int Row, Label Label)> weightless = [];

    // These take in the batches that have been cleared.
    private long firstLine;
    private bool hasWeightless, hasOpenRows;

    /// <summary>The rows of a table whose label is a gap.</summary>
    public List<int> OpenRows { get; } = [];

    public int Count => numbers.Count;

    public bool AreAbsent => firstLine > 0 && seen.Count == 0 && !hasWeightless;

    public LabelCensus Census => new(
        [.. seen.Zip(tallies, (each, tally) => each with { Rows = tally.Rows })], Count, hasWeightless, column);

    private bool AreWords => seen.Count > 0 && seen[0].Label.Word is not null;

    public long LineOf(int row) => lines.Of(row);

    /// <summary>Whether it would be a word among numbers, or a number among words.</summary>
    public bool Clashes(Label label) => seen.Count > 0 && AreWords != (label.Word is not null);

    /// <param name="label">The row's label.</param>
    /// <param name="line">Its line.</param>
    /// <param name="cell">A table's cell, as 1.1 and 1.10 may be two codes there.</param>
    public void Add(Label label, long line, ReadOnlySpan<byte> cell = default)
    {
        if (AreAbsent && !hasOpenRows)
        {
            throw source.Error(line, $"this row has a label, but line {firstLine} has none.");
        }

        if (Clashes(label))
        {
            (SeenLabel word, SeenLabel number) = AreWords ? (seen[0], See(label, line)) : (See(label, line), seen[0]);
            throw word.Error($"the label {word.Label} is not a number, unlike {number.Label} on line {number.Line}.");
        }

        int place = PlaceOf(label, line, cell);
        if (seen.Count < SeenLabel.MostKept)
        {
            Tally(place, label, line, cell);
        }

        Append(label.Word is null ? label.Number : place, line);
    }

    public void AddWeightless(Label label, long line)
    {
        weightless.Add((Count, label));
        hasWeightless = true;
        Append(label.Number, line);
    }

    public void AddUnlabelled(long line)
    {
        if (seen.Count > 0)
        {
            throw source.Error(line, $"the label is missing, although line {seen[0].Line} has one.");
        }

        Append(0, line);
    }

    public void AddOrLeaveOpen(Label? label, long line, ReadOnlySpan<byte> cell)
    {
        if (label is Label known)
        {
            Add(known, line, cell);
            return;
        }

        hasOpenRows = true;
        OpenRows.Add(Count);
        Append(0, line);
    }

    public void ReserveFor(double shareRead) => numbers.ReserveFor(shareRead);

    /// <summary>Forgets the rows, but not the labels that they had.</summary>
    public void Clear()
    {
        numbers.Truncate(0);
        lines.Clear();
        weightless.Clear();
        OpenRows.Clear();
    }

    public ReadOnlyMemory<double> AsNumbers()
    {
        if (!AreWords)
        {
            return numbers.Memory;
        }

        if (seen.Count > 2 || !Booleans.AreAll(seen.ConvertAll(each => each.Label.Text)))
        {
            throw seen[0].Error(seen[0].Label.IsExact
                ? "--categorical makes the labels classes, but numbers are needed here. Drop it, or use --loss " +
                    "multinomial."
                : $"the label {seen[0].Label} is not a number, as regression needs. Check the label column (--label) " +
                    "and the loss.");
        }

        return Recode(label => Booleans.ValueOf(label.Text) ?? 0);
    }

    /// <summary>Each label's place among the classes.</summary>
    public ReadOnlyMemory<double> AsClasses(IReadOnlyList<string> classes)
    {
        if (seen is [{ Label.IsExact: false }, ..] && !Label.AllDiffer(classes, exactly: false))
        {
            throw new BadInputException($"The classes must differ, but two of {PlainText.List(classes)} are alike.");
        }

        string[] names = [.. classes];
        Dictionary<Label, int> codes = seen.Select(each => each.Label).Concat(weightless.Select(each => each.Label))
            .Distinct().ToDictionary(label => label, label => label.PlaceAmong(names));
        if (seen.Find(each => codes[each.Label] < 0) is SeenLabel odd)
        {
            throw odd.Error($"the label {odd.Label} is " + (classes is [string negative, string positive]
                ? $"neither of the classes {PlainText.Quote(negative)} and {PlainText.Quote(positive)}."
                : $"none of the classes {PlainText.List(classes)}."));
        }

        return Recode(label => Math.Max(codes[label], 0));
    }

    private void Append(double number, long line)
    {
        firstLine = firstLine > 0 ? firstLine : line;
        lines.Add(Count, line);
        numbers.Add(number);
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

    private int PlaceOf(Label label, long line, ReadOnlySpan<byte> cell)
    {
        // Two classes need no hashing, and neither do more labels than can be classes.
        int place = seen.Count > 0 && seen[0].Label == label ? 0 : seen.Count > 1 && seen[1].Label == label ? 1 : -1;
        if (place < 0 && seen.Count < SeenLabel.MostKept && !places.TryGetValue(label, out place))
        {
            places[label] = place = seen.Count;
            seen.Add(See(label, line, cell));
            tallies.Add((0, cell.ToArray()));
        }

        return place;
    }

    private void Tally(int place, Label label, long line, ReadOnlySpan<byte> cell)
    {
        ref (long Rows, byte[] Cell) tally = ref CollectionsMarshal.AsSpan(tallies)[place];
        tally.Rows++;
        bool isSame = label.Word is null ? cell.SequenceEqual(tally.Cell) : label.Word == seen[place].Label.Word;
        if (!isSame && seen[place].Twin is null)
        {
            seen[place] = seen[place] with { Twin = See(label, line, cell) };
        }
    }

    private SeenLabel See(Label label, long line, ReadOnlySpan<byte> cell = default) => new(label, source.Name, line)
    {
        Spelling = label.Word ?? label.Signed ?? (cell.IsEmpty ? label.Text : Encoding.UTF8.GetString(cell)),
    };
}
