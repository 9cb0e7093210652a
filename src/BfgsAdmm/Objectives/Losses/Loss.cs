using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm;

/// <summary>A built-in loss ℓ(y, z) of a row's label y and its linear prediction z.</summary>
public abstract class Loss
{
    private protected Loss(string name, LabelKind labels, LossShape shape, double typicalCurvature) =>
        (Name, Labels, Shape, TypicalCurvature) = (name, labels, shape, typicalCurvature);

    /// <summary>
    /// ln(1 + eᶻ) − y·z, with y = 1 for the larger of two labels and 0 for the other. More than two labels from 0 to 1
    /// are shares of successes, with the trials as weights.
    /// </summary>
    public static Loss Logistic { get; } =
        new Loss<LogisticLoss>(default, "logistic", LabelKind.TwoClasses, LossShape.Exponential, 0.25);

    /// <summary>(z − y)²/2.</summary>
    public static Loss Squared { get; } =
        new Loss<SquaredLoss>(default, "squared", LabelKind.Numbers, LossShape.Quadratic, 1);

    /// <summary>eᶻ − y·z, for counts y ≥ 0.</summary>
    public static Loss Poisson { get; } =
        new Loss<PoissonLoss>(default, "poisson", LabelKind.Counts, LossShape.Exponential, 1);

    /// <summary>max(0, 1 − y·z)², with y = 1 for the larger of two labels and −1 for the other.</summary>
    public static Loss SquaredHinge { get; } =
        new Loss<SquaredHingeLoss>(default, "squared-hinge", LabelKind.TwoClasses, LossShape.Pieces, 2);

    /// <summary>
    /// ln Σ exp(zₖ) − z_y, with coefficients and an intercept for each class k. Labels are class numbers from 0.
    /// </summary>
    public static Loss Multinomial { get; } = new ManyClassLoss();

    /// <summary>The loss's name on the command line and in model files.</summary>
    public string Name { get; }

    /// <summary>What <see cref="Logistic"/> becomes when its labels are shares.</summary>
    internal static Loss LogisticOfShares { get; } =
        new Loss<ShareLoss>(default, "logistic", LabelKind.Shares, LossShape.Exponential, 0.25);

    internal LabelKind Labels { get; }

    internal LossShape Shape { get; }

    /// <summary>∂²ℓ/∂z² where it is largest, or at z = 0 if it has no bound.</summary>
    internal double TypicalCurvature { get; }

    /// <summary>The δ of a Huber loss; otherwise null.</summary>
    internal double? Delta { get; private init; }

    /// <summary>r²/2 while the error r = z − y is within ±δ, and δ·(|r| − δ/2) beyond.</summary>
    /// <param name="delta">δ, in the units of the labels.</param>
    public static Loss Huber(double delta = 1)
    {
        BadInputException.ThrowUnlessPositive(delta, "The Huber delta");
        return new Loss<HuberLoss>(new HuberLoss(delta), "huber", LabelKind.Numbers, LossShape.Pieces, 1)
        {
            Delta = delta,
        };
    }

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>A bound on ∂²ℓ/∂z², or for counts its value where the prediction meets the label.</summary>
    internal double SteepestCurvature(double label) =>
        Labels == LabelKind.Counts ? Math.Max(label, 1) : TypicalCurvature;

    /// <summary>The least of eᶻ − y·z, which <see cref="Apply"/> leaves out.</summary>
    internal static double LeastOfCount(double count) => count > 0 ? count * (1 - Math.Log(count)) : 0;

    /// <summary>The loss of that name, or null. Only the Huber loss uses the delta.</summary>
    internal static Loss? Named(string name, double? delta = null) =>
        name == "huber"
            ? Huber(delta ?? 1)
            : Array.Find([Logistic, Squared, Poisson, SquaredHinge, Multinomial], loss => loss.Name == name);

    /// <summary>
    /// Returns Σ w·ℓ, overwrites each z with w·ℓ′ and writes w·ℓ″. Each ℓ is measured from its least value, so it is
    /// never negative. The count is a multiple of <see cref="Simd.Padding"/>.
    /// </summary>
    internal abstract unsafe double Apply(
        double* z, LabelView rows, double* curvatures, int count, double widening = 1);

    /// <summary>
    /// How far apart the intercepts of two points can lie if neither has a mean loss above the given one.
    /// </summary>
    internal abstract InterceptReach ReachOfIntercept(double meanLoss, LabelSummary labels);
}

internal enum LabelKind
{
    Numbers,
    Counts,
    TwoClasses,
    Shares,
    ManyClasses,
}

internal enum LossShape
{
    /// <summary>The Hessian is the same everywhere.</summary>
    Quadratic,

    /// <summary>Smooth, with a tail along which the loss falls for ever.</summary>
    Exponential,

    /// <summary>
    /// A parabola joined to straight lines, so a quadratic model holds only until some row changes piece.
    /// </summary>
    Pieces,
}

/// <summary>
/// Some rows' labels and weights. Two classes are coded ±1, and shares lie between; only counts have logarithms, with 0
/// for a count of 0.
/// </summary>
internal readonly unsafe struct LabelView(double* labels, double* logarithms, double* weights)
{
    public double* Labels { get; } = labels;

    public double* Logarithms { get; } = logarithms;

    public double* Weights { get; } = weights;
}

/// <summary>
/// |b − b′| ≤ Spread + Leverage·Σ rmsⱼ(|xⱼ| + |x′ⱼ|), where rmsⱼ is the root mean square of column j.
/// </summary>
internal readonly record struct InterceptReach(double Spread, double Leverage);

internal sealed unsafe class Loss<TLoss>(
    TLoss loss, string name, LabelKind kind, LossShape shape, double typicalCurvature)
    : Loss(name, kind, shape, typicalCurvature)
    where TLoss : struct, IPointLoss<TLoss>
{
    internal override double Apply(double* z, LabelView rows, double* curvatures, int count, double widening = 1) =>
        Simd.IsWide ? Apply<Wide>(TLoss.Widen(loss, widening), z, rows, curvatures, count)
        : Simd.IsPortable ? Apply<Portable>(TLoss.Widen(loss, widening), z, rows, curvatures, count)
        : Apply<Scalar>(TLoss.Widen(loss, widening), z, rows, curvatures, count);

    internal override InterceptReach ReachOfIntercept(double meanLoss, LabelSummary labels) =>
        loss.Reach(meanLoss, labels);

    [MethodImpl(Simd.Kernel)]
    private static double Apply<TV>(TLoss loss, double* z, LabelView rows, double* curvatures, int count)
        where TV : struct, ISimd<TV>
    {
        for (nint i = 0; TLoss.NeedsExponential && i < count; i += TV.Width)
        {
            TV.Store(SimdMath.Exp(TLoss.Exponent(TV.Load(z + i))), curvatures + i);
        }

        double* labels = rows.Labels, logarithms = rows.Logarithms, weights = rows.Weights;
        TV sum = default;
        for (nint i = 0; i < count; i += TV.Width)
        {
            TV weight = TV.Load(weights + i);
            TV value = loss.Evaluate(
                TV.Load(z + i), TV.Load(labels + i), logarithms + i, TV.Load(curvatures + i), out TV slope,
                out TV curvature);
            sum = TV.Fma(weight, value, sum);
            TV.Store(weight * slope, z + i);
            TV.Store(weight * curvature, curvatures + i);
        }

        return TV.Sum(sum);
    }
}

/// <summary>Its rows have a prediction for each class, which <see cref="Softmax"/> evaluates.</summary>
internal sealed class ManyClassLoss()
    : Loss("multinomial", LabelKind.ManyClasses, LossShape.Exponential, Softmax.TypicalCurvature)
{
    internal override unsafe double Apply(
        double* z, LabelView rows, double* curvatures, int count, double widening = 1) =>
        throw new InvalidOperationException("The multinomial loss needs a prediction for each class.");

    // ℓ ≥ zₖ − z_y, which bounds the difference of any two intercepts as it does one under the logistic loss.
    internal override InterceptReach ReachOfIntercept(double meanLoss, LabelSummary labels) =>
        Logistic.ReachOfIntercept(meanLoss, labels);
}
