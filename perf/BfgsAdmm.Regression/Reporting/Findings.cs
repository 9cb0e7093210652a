namespace BfgsAdmm.Regression.Reporting;

/// <summary>A figure beside what it should be.</summary>
/// <param name="Name">What was measured.</param>
/// <param name="Bound">The value to reach.</param>
/// <param name="Value">The figure, on two threads unless it has no threads.</param>
/// <param name="OneThread">The same on one thread, where that applies.</param>
/// <param name="IsCeiling">Whether less is better.</param>
internal sealed record Target(string Name, double Bound, double Value, double? OneThread = null, bool IsCeiling = false)
{
    public bool Met => IsCeiling ? Value <= Bound : Value >= Bound;
}

/// <summary>All that one section found.</summary>
internal sealed record Findings(string Section, string Title, params string[] Columns)
{
    public List<string[]> Rows { get; init; } = [];

    public List<string> Notes { get; init; } = [];

    public List<Target> Targets { get; init; } = [];

    public List<Reading> Readings { get; init; } = [];

    public List<string> NotMeasured { get; init; } = [];

    public void AddRow(params string[] cells) => Rows.Add(cells);

    public void Record(string subject, string name, Quantity quantity, double value) =>
        Readings.Add(new Reading(Section, subject, name, quantity, value));

    /// <summary>Measures each subject, and notes those that cannot be measured.</summary>
    public void ForEach<T>(IEnumerable<T> subjects, Action<T> measure)
    {
        foreach (T subject in subjects)
        {
            try
            {
                measure(subject);
            }
            catch (NotMeasuredException exception)
            {
                NotMeasured.Add($"{Section}/{subject}: {exception.Message}");
            }
        }
    }
}
