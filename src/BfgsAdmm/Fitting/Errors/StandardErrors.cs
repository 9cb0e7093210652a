using MathNet.Numerics.Distributions;

namespace BfgsAdmm;

/// <summary>What standard errors assume.</summary>
public enum StandardErrorKind
{
    /// <summary>
    /// That the loss is the labels' likelihood. They come from the expected information, with Pearson's dispersion for
    /// the squared, Gamma and Tweedie losses. A row of weight w has 1/w of the variance.
    /// </summary>
    Model,

    /// <summary>
    /// Only that the rows are independent: the sandwich HC0, with the observed Hessian. A row is one observation,
    /// whatever its weight.
    /// </summary>
    Robust,
}

/// <summary>
/// The uncertainty of a fit's coefficients. Each list has an entry for each coefficient, and then for each intercept if
/// there are any. All are empty if there is a <see cref="Reason"/>.
/// </summary>
public sealed class StandardErrors
{
    private const double Tail = 0.025;

    // Beyond this, Student's distribution is the normal one to more digits than its formula keeps.
    private const double MostDegreesOfFreedom = 1e7;

    internal StandardErrors(StandardErrorKind kind, string reason) => (Kind, Reason) = (kind, reason);

    internal StandardErrors(StandardErrorKind kind, double[] estimates, double[] errors, double degreesOfFreedom)
    {
        double freedom = degreesOfFreedom > MostDegreesOfFreedom ? double.PositiveInfinity : degreesOfFreedom;
        double reach = -StudentT.InvCDF(0, 1, freedom, Tail);
        double Chance(double ratio) => double.IsFinite(ratio) ? 2 * StudentT.CDF(0, 1, freedom, -Math.Abs(ratio))
            : double.IsNaN(ratio) ? double.NaN
            : 0;
        double[] Each(Func<double, double, double> figure) => [.. estimates.Zip(errors, figure)];
        (Kind, Values, PValues) = (kind, errors, Each((x, error) => Chance(x / error)));
        (Lower, Upper) = (Each((x, error) => x - (reach * error)), Each((x, error) => x + (reach * error)));
    }

    /// <summary>What they assume.</summary>
    public StandardErrorKind Kind { get; }

    /// <summary>Why there are none; otherwise null.</summary>
    public string? Reason { get; }

    /// <summary>The standard errors.</summary>
    public ReadOnlyMemory<double> Values { get; }

    /// <summary>Two-sided, against 0: by Student's t if a dispersion was estimated, and else normal.</summary>
    public ReadOnlyMemory<double> PValues { get; }

    /// <summary>The lower ends of the 95% intervals.</summary>
    public ReadOnlyMemory<double> Lower { get; }

    /// <summary>Their upper ends.</summary>
    public ReadOnlyMemory<double> Upper { get; }

    /// <summary>Pearson's estimate, where one was used.</summary>
    public double? Dispersion { get; internal init; }
}
