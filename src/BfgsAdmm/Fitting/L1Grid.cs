namespace BfgsAdmm;

/// <summary>
/// The values of l1 along a path. By default they fall geometrically from the least at which every coefficient under
/// the lasso is zero.
/// </summary>
public sealed record L1Grid
{
    /// <summary>The number of values.</summary>
    public int Steps { get; init; } = 30;

    /// <summary>The last value over the first.</summary>
    public double LastShare { get; init; } = 1e-3;

    /// <summary>Values of your own, in place of those. They are taken from the largest down.</summary>
    public ReadOnlyMemory<double> Values { get; init; }

    internal int Count => Values.IsEmpty ? Steps : Values.Length;

    internal void Check()
    {
        BadInputException.ThrowUnlessPositive(Steps, "The number of steps on the path");
        if (!(LastShare > 0 && LastShare < 1))
        {
            throw new BadInputException(FormattableString.Invariant(
                $"The path's last l1 over its first must lie between 0 and 1, but is {LastShare}."));
        }

        foreach (double value in Values.Span)
        {
            BadInputException.ThrowIfNegative(value, "Each l1 on the path");
        }
    }

    /// <summary>The falling values. The zeroing l1 is asked for only if it is needed.</summary>
    internal double[] Resolve(Func<double> zeroingL1)
    {
        if (!Values.IsEmpty)
        {
            return [.. Values.ToArray().OrderDescending()];
        }

        (double first, double last) = (zeroingL1(), Math.Max(Steps - 1.0, 1));
        return [.. Enumerable.Range(0, Steps).Select(step => first * Math.Pow(LastShare, step / last))];
    }
}
