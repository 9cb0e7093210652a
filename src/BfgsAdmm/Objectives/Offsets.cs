namespace BfgsAdmm.Objectives;

/// <summary>
/// What is subtracted from columns, and from labels, that vary little beside their size, as timestamps do. Left in,
/// such an offset would drown the column's share of the Hessian in rounding error. The intercept makes up for it.
/// </summary>
internal sealed record Offsets((int Feature, double Offset)[] Columns, double Label)
{
    public static Offsets None { get; } = new([], 0);

    /// <summary>What turns the intercept for the shifted rows into that for the user's, given the coefficients.</summary>
    public double InterceptCorrection(ReadOnlySpan<double> coefficients)
    {
        double correction = Label;
        foreach ((int feature, double offset) in Columns)
        {
            correction -= offset * coefficients[feature];
        }

        return correction;
    }
}
