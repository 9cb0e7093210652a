namespace BfgsAdmm.Data.Reading;

/// <summary>The parts of a Parquet data set as one table: the keys of their folders, and then their columns.</summary>
internal sealed class ParquetTable
{
    private readonly Dictionary<string, int> places = [];

    public ParquetTable(IEnumerable<ParquetPart> parts)
    {
        Files = [.. parts.Select(ParquetFile.Of)];
        string[] stored = [.. Files[0].Fields.Select(field => field.Name)];
        Keys = [.. Files.SelectMany(file => file.Part.Keys).Select(key => key.Key).Distinct().Except(stored)];
        Names = [.. Keys, .. stored];
        foreach ((int place, string name) in Names.Index())
        {
            places.TryAdd(name, place);
        }
    }

    public ParquetFile[] Files { get; }

    public string[] Keys { get; }

    public string[] Names { get; }

    /// <summary>The table at a path, if that is a folder or an uncompressed Parquet file.</summary>
    public static ParquetTable? At(string path)
    {
        if (InputFile.IsFolder(path))
        {
            return new(ParquetFolder.Parts(path));
        }

        using Stream stream = InputFile.Open(path);
        using var content = new PeekableStream(stream, leaveOpen: true);
        return stream.CanSeek && ParquetFile.Starts(content) ? new([new ParquetPart(path, [])]) : null;
    }

    /// <summary>
    /// The run of rows that one of some ranks reads. The cuts fall between row groups if there are enough of those.
    /// </summary>
    public (long First, long End) ShareOf(int rank, int ranks)
    {
        List<long> edges = [0];
        foreach (long rows in Files.SelectMany(file => file.RowsOfGroups).Where(rows => rows > 0))
        {
            edges.Add(edges[^1] + rows);
        }

        long Even(int cut) => (long)((Int128)edges[^1] * cut / ranks);
        if (edges.Count <= ranks)
        {
            return (Even(rank), Even(rank + 1));
        }

        // The edge nearest to each even cut, so long as that leaves every rank a group.
        (int first, int end) = (0, 0);
        for (int cut = 1; cut <= rank + 1; cut++)
        {
            (first, end) = (end, end + 1);
            while (end < edges.Count - 1 - (ranks - cut) && edges[end] + edges[end + 1] <= 2 * Even(cut))
            {
                end++;
            }
        }

        return (edges[first], edges[end]);
    }

    /// <summary>For each column, the file's field of that name; null for a key, or if the file lacks it.</summary>
    public ParquetField?[] FieldsOf(ParquetFile file)
    {
        var fields = new ParquetField?[Names.Length];
        foreach ((int number, ParquetField field) in file.Fields.Index())
        {
            // Names may repeat, so a column that is in its usual place stays there.
            int place = Names.ElementAtOrDefault(Keys.Length + number) == field.Name ? Keys.Length + number
                : places.TryGetValue(field.Name, out int found) ? found
                : throw Mismatch(file, $"has the column {PlainText.Quote(field.Name)}", Files[0], "lacks it");
            fields[place] = field;
        }

        return fields;
    }

    public static BadInputException Mismatch(ParquetFile file, string found, ParquetFile other, string expected) =>
        new Source(file.Part.Name).Error(
            $"{found}, but {PlainText.Clean(other.Part.Name)} {expected}. All parts need the same columns.");
}
