namespace BfgsAdmm.Objectives;

/// <summary>
/// What is subtracted from columns, and from labels, that vary little beside their size, as years and timestamps do.
/// Left in, that size would drown the column's share of the Hessian in rounding error. The intercept makes up for it.
/// </summary>
internal sealed record Centring((int Feature, double Amount)[] Columns, double Label)
{
    public static Centring None { get; } = new([], 0);

    /// <summary>
    /// What turns the intercept for the centred rows into that for the user's, given the coefficients.
    /// </summary>
    public double InterceptCorrection(ReadOnlySpan<double> coefficients)
    {
        double correction = Label;
        foreach ((int feature, double amount) in Columns)
        {
            correction -= amount * coefficients[feature];
        }

        return correction;
    }
}
