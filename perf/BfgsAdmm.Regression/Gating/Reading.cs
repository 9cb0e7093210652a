namespace BfgsAdmm.Regression.Gating;

/// <summary>What a reading measures, which sets how far it may rise.</summary>
internal enum Quantity
{
    Count,
    Bytes,
    BytesPerRound,

    /// <summary>Our time over that of a reference in the same run.</summary>
    TimeRatio,
}

/// <summary>A gated number. Less is always better.</summary>
/// <param name="Section">The section that takes it.</param>
/// <param name="Subject">A case, or whatever else the section varies.</param>
/// <param name="Name">What was measured.</param>
/// <param name="Quantity">Its kind.</param>
/// <param name="Value">The number.</param>
internal sealed record Reading(string Section, string Subject, string Name, Quantity Quantity, double Value)
{
    public string Key() => $"{Section}/{Subject}/{Name}";
}
