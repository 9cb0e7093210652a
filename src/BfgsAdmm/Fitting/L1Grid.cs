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

    /// <summary>
    /// Mixes of l1 and l2, each from 0 to 1, which are walked in turn. A value λ of the path then stands for
    /// l1 = ratio·λ and l2 = (1 − ratio)·λ, so 0 is ridge. With none, it is l1, and l2 stays the problem's.
    /// </summary>
    public ReadOnlyMemory<double> L1Ratios { get; init; }

    /// <summary>In place of <see cref="LastShare"/> for ridge, which shrinks gently and needs a longer path.</summary>
    public double RidgeLastShare { get; init; } = 1e-6;

    /// <summary>The steps of all ratios.</summary>
    internal int Count => StepsOfEach * Math.Max(L1Ratios.Length, 1);

    internal int StepsOfEach => Values.IsEmpty ? Steps : Values.Length;

    internal void Check()
    {
        BadInputException.ThrowUnlessPositive(Steps, "The number of steps on the path");
        foreach (double share in new[] { LastShare, RidgeLastShare }.Where(share => share is not (> 0 and < 1)))
        {
            throw new BadInputException(FormattableString.Invariant(
                $"The path's last l1 over its first must lie between 0 and 1, but is {share}."));
        }

        foreach (double ratio in L1Ratios.ToArray().Where(ratio => ratio is not (>= 0 and <= 1)))
        {
            throw new BadInputException(
                FormattableString.Invariant($"Each l1 ratio must lie from 0 to 1, but one is {ratio}."));
        }

        foreach (double value in Values.Span)
        {
            BadInputException.ThrowIfNegative(value, "Each l1 on the path");
        }
    }

    /// <summary>Each step's weights, ratio after ratio. The start is asked for only if it is needed.</summary>
    internal PathPoint[] Points(double l2, Func<PathStart> findStart)
    {
        var start = new Lazy<PathStart>(findStart);
        return L1Ratios.IsEmpty
            ? [.. Resolve(() => start.Value.ZeroingL1).Select(l1 => new PathPoint(l1, l2))]
            :
            [
                .. from ratio in L1Ratios.ToArray()
                   from value in ratio > 0
                       ? Resolve(() => start.Value.ZeroingL1 / ratio)
                       : (this with { LastShare = RidgeLastShare }).Resolve(() => start.Value.StrongL2)
                   select new PathPoint(ratio * value, (1 - ratio) * value, ratio),
            ];
    }

    /// <summary>The falling values. The first is asked for only if it is needed.</summary>
    internal double[] Resolve(Func<double> findFirst)
    {
        if (!Values.IsEmpty)
        {
            return [.. Values.ToArray().OrderDescending()];
        }

        (double first, double last) = (findFirst(), Math.Max(Steps - 1.0, 1));
        return [.. Enumerable.Range(0, Steps).Select(step => first * Math.Pow(LastShare, step / last))];
    }
}

/// <summary>The weights of one step, and the ratio that they come from, if any.</summary>
internal readonly record struct PathPoint(double L1, double L2, double? Ratio = null)
{
    public Penalty In(Penalty penalty) => penalty with { L1 = L1, L2 = L2 };
}

/// <summary>Where paths begin.</summary>
/// <param name="ZeroingL1">The least l1 at which every coefficient under the lasso is zero.</param>
/// <param name="StrongL2">An l2 that leaves little of any coefficient.</param>
internal readonly record struct PathStart(double ZeroingL1, double StrongL2);
