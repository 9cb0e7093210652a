using System.Diagnostics.CodeAnalysis;
using System.Text;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Reading;

/// <summary>Reads a sparse matrix as SciPy's save_npz writes it. Its rows are then like those of LIBSVM text.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The data set takes the store over.")]
internal sealed unsafe class NpzReader
{
    private readonly NpzArchive archive;
    private readonly Source source;
    private readonly ReadOptions options;
    private readonly LabelFile? labelFile;
    private readonly GapMarks gaps;
    private readonly RowLabels labels;
    private readonly PendingRows pending = new();
    private readonly long rows;
    private readonly int columns, features, indexBase;
    private SparseStore store = new();
    private long droppedValues;

    private NpzReader(NpzArchive archive, Source source, ReadOptions options)
    {
        (this.archive, this.source, this.options) = (archive, source, options);
        NpyValues shape = archive.Open("shape");
        (double height, double width) = shape.Count == 2 ? (shape.Next(), shape.Next())
            : throw source.Error($"the array has {shape.Count} dimensions. Reshape it to rows by columns.");
        if (options.Model is null && width > options.MaxFeatures)
        {
            throw source.Error(
                $"there are {width} features, beyond the limit of {options.MaxFeatures}. If they are meant, raise "
                + "--max-features.");
        }

        (rows, columns) = (Index(height, Array.MaxLength), (int)Index(width, int.MaxValue));
        features = options.Model?.Features ?? columns;
        indexBase = options.IndexBase ?? options.Model?.IndexBase ?? 1;
        (labelFile, gaps, labels) = (LabelFile.For(options, rows, source), new(options), new(source));
        if (labelFile is null && options.Model is null)
        {
            throw source.Error("a sparse matrix holds no labels. Name their file with --labels.");
        }

        if (columns < features)
        {
            source.Note($"there are {columns} columns for the model's {features} features. The others count as 0.");
        }
    }

    public static DataSet Read(Stream stream, Source source, ReadOptions options)
    {
        try
        {
            using var archive = new NpzArchive(stream, source);
            RequireSparseMatrix(archive, source, options);
            return new NpzReader(archive, source, options).ReadRows();
        }
        catch (Exception exception) when (exception is InvalidDataException or EndOfStreamException)
        {
            throw source.Error(
                $"the zip archive is damaged or truncated. {PlainText.Clean(exception.Message)} If it is a workbook, "
                + "save the sheet as CSV.",
                exception);
        }
    }

    private static void RequireSparseMatrix(NpzArchive archive, Source source, ReadOptions options)
    {
        string[] names = archive.Names;
        if (!archive.Has("format") || !archive.Has("shape"))
        {
            throw source.Error(names.Length > 0 && Array.TrueForAll(names, name => Path.GetExtension(name) == ".npy")
                ? $"this holds the arrays {PlainText.List(names)}, and no matrix from scipy.sparse.save_npz. Save a "
                    + "dense matrix as .npy, with its labels in another for --labels."
                : "this is a zip archive or a spreadsheet workbook. Unpack it, or save the sheet as CSV.");
        }

        options.RefuseTextLayout(source, "a sparse matrix");
        if (options.NamesColumns || options.Model?.Offsets is [_, ..])
        {
            throw source.Error(
                "a sparse matrix has no columns for --label, --weight, --offset and the like. Use a table.");
        }
    }

    private static long Index(double value, long end) => value >= 0 && value < end && double.IsInteger(value)
        ? (long)value
        : throw new InvalidDataException($"The index {value} lies outside the matrix.");

    private DataSet ReadRows()
    {
        string format = archive.Word("format");
        if (format == "csr")
        {
            ReadInOrder();
        }
        else
        {
            ReadSorted(format is "csc" or "coo" ? format : throw source.Error(
                $"the matrix is in the {PlainText.Quote(format)} format. Save matrix.tocsr() instead."));
        }

        return Finish();
    }

    /// <summary>The row or column of each entry in turn, from the starts of a compressed matrix.</summary>
    private IEnumerable<long> Lines(long lines, long entries)
    {
        NpyValues starts = archive.Open("indptr");
        long at = starts.Count == lines + 1 ? Index(starts.Next(), 1)
            : throw new InvalidDataException("The array 'indptr' does not fit the shape.");
        for (long line = 0; line < lines; line++)
        {
            long end = Index(starts.Next(), entries + 1);
            for (end = end >= at ? end : throw new InvalidDataException("The array 'indptr' falls."); at < end; at++)
            {
                yield return line;
            }
        }
    }

    private IEnumerable<(long Row, int Column, double Value)> Entries(string format)
    {
        NpyValues values = archive.Open("data"), inner = archive.Open(format == "coo" ? "row" : "indices");
        NpyValues? named = format == "coo" ? archive.Open("col") : null;
        IEnumerable<long> lines = named is null ? Lines(format == "csr" ? rows : columns, values.Count)
            : Enumerable.InfiniteSequence(0L, 1).TakeWhile(at => at < values.Count)
                .Select(_ => Index(named.Next(), columns));
        foreach (long line in lines)
        {
            yield return format == "csr"
                ? (line, (int)Index(inner.Next(), columns), values.Next())
                : (Index(inner.Next(), rows), (int)line, values.Next());
        }
    }

    private void ReadInOrder()
    {
        (GrowingArray<int> indices, GrowingArray<double> values, long next) = (new(), new(), 0);
        foreach ((long row, int column, double value) in Entries("csr").Append((rows, 0, 0)))
        {
            for (; next < row; next++)
            {
                if (options.RowFilter?.Invoke(next) != false)
                {
                    AddRow(next, indices.Span, values.Span);
                }

                indices.Truncate(0);
                values.Truncate(0);
            }

            indices.Add(column);
            values.Add(value);
        }
    }

    // Counts each row's entries in a first reading, and places them in a second.
    private void ReadSorted(string format)
    {
        using var arena = new Arena();
        MemoryRoom.Require((sizeof(long) + 1.0) * rows, "The matrix");
        long* ends = arena.New<long>(rows + 2).Pointer;
        Span<bool> isOwn = arena.New<bool>(rows).Span;
        for (int row = 0; row < rows; row++)
        {
            isOwn[row] = options.RowFilter?.Invoke(row) != false;
        }

        foreach ((long row, _, _) in Entries(format))
        {
            ends[row + 2] += isOwn[(int)row] ? 1 : 0;
        }

        for (long row = 0; row < rows; row++)
        {
            ends[row + 2] += ends[row + 1];
        }

        long entries = ends[rows + 1];
        MemoryRoom.Require((sizeof(int) + sizeof(double)) * (double)entries, "Sorting the matrix by rows");
        int* indices = arena.New<int>(entries).Pointer;
        double* values = arena.New<double>(entries).Pointer;
        foreach ((long row, int column, double value) in Entries(format))
        {
            if (isOwn[(int)row] && ends[row + 1]++ is long at)
            {
                (indices[at < entries ? at : throw new IOException("The file has changed.")], values[at]) =
                    (column, value);
            }
        }

        for (int row = 0; row < rows; row++)
        {
            if (isOwn[row] && checked((int)(ends[row + 1] - ends[row])) is int length)
            {
                AddRow(row, new(indices + ends[row], length), new(values + ends[row], length));
            }
        }
    }

    // As in SciPy, entries may be in any order, and those in one place add up.
    private void AddRow(long row, Span<int> indices, Span<double> values)
    {
        indices.Sort(values);
        for (int at = 0; at < indices.Length; at++)
        {
            double sum = values[at];
            while (at + 1 < indices.Length && indices[at + 1] == indices[at])
            {
                sum += values[++at];
            }

            if (!double.IsFinite(sum))
            {
                throw source.Error(row + 1, $"column {indices[at] + 1} is {(double.IsNaN(sum) ? "NaN" : "infinite")}.");
            }

            droppedValues += indices[at] >= features ? 1 : 0;
            if (indices[at] < features && sum != 0)
            {
                pending.Add(indices[at] + indexBase, sum);
            }
        }

        pending.EndRow();
        AddLabel(row);
        if (pending.FillsAChunk)
        {
            Report(row + 1);
        }
    }

    private void AddLabel(long row)
    {
        if (labelFile is null)
        {
            labels.AddUnlabelled(row + 1);
            return;
        }

        double number = labelFile.NumberOf(row);
        Label label = !double.IsFinite(number) || (!labelFile.AreWords && gaps.Match(number))
            ? throw new Source(options.LabelFile!).Error($"label {row + 1} is missing or infinite.")
            : labelFile.AreWords ? Label.OfWord(Encoding.UTF8.GetString(labelFile.WordOf(row)))
            : new(number);
        labels.Add(options.Model is { HasExactLabels: true } ? Label.Exactly(label.Text) : label, row + 1);
    }

    private void Report(long done)
    {
        pending.MoveTo(store);
        source.Watch!.Report(done, store, (double)done / rows);
        if (source.Watch.FillsABatch(store.Count, store.Entries))
        {
            DataSet batch = Finish();
            options.OnBatch!(batch);
            batch.Store.Dispose();
            labels.Clear();
            store = new SparseStore();
        }
    }

    private DataSet Finish()
    {
        pending.MoveTo(store);
        store.IndexBase = indexBase;
        return new DataSet(source, DataFormat.Libsvm, labels)
        {
            Features = features,
            IndexBase = indexBase,
            TotalRows = rows,
            DroppedValues = droppedValues,
            Store = store,
        };
    }
}
