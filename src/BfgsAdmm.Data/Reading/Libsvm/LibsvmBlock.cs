using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// The labels parsed from one run of lines. Lines count from 0, since a thread does not know where its run starts.
/// </summary>
internal sealed class LibsvmBlock
{
    public GrowingArray<Row> Rows { get; } = new();

    /// <summary>The lines parsed; after a fault, those before it.</summary>
    public int Lines { get; set; }

    public string? Fault { get; set; }

    public void Clear()
    {
        Rows.Truncate(0);
        (Lines, Fault) = (0, null);
    }

    /// <summary>A label that is not a plain number is NaN here, and is read again from its bytes.</summary>
    internal readonly record struct Row(int Line, double Label, int LabelStart, int LabelEnd);
}
