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
        new Loss<LogisticLoss>(default, "logistic", LabelKind.TwoClasses, LossShape.Exponential, 0.25)
        {
            Dispersion = Dispersion.One,
        };

    /// <summary>(z − y)²/2.</summary>
    public static Loss Squared { get; } =
        new Loss<SquaredLoss>(default, "squared", LabelKind.Numbers, LossShape.Quadratic, 1)
        {
            Dispersion = Dispersion.Estimated,
        };

    /// <summary>eᶻ − y·z, for counts y ≥ 0.</summary>
    public static Loss Poisson { get; } = OfLogLink(default(PoissonLoss), "poisson", Dispersion.One);

    /// <summary>Half the deviance of amounts y > 0 with mean μ = eᶻ and a variance in proportion to μ².</summary>
    public static Loss Gamma { get; } = OfLogLink(default(GammaLoss), "gamma", Dispersion.Estimated);

    /// <summary>max(0, 1 − y·z)², with y = 1 for the larger of two labels and −1 for the other.</summary>
    public static Loss SquaredHinge { get; } =
        new Loss<SquaredHingeLoss>(default, "squared-hinge", LabelKind.TwoClasses, LossShape.Pieces, 2);

    /// <summary>
    /// ln Σ exp(zₖ) − z_y, with coefficients and an intercept for each class k. Labels are class numbers from 0.
    /// </summary>
    public static Loss Multinomial { get; } = new ManyClassLoss { Dispersion = Dispersion.One };

    /// <summary>The loss's name on the command line and in model files.</summary>
    public string Name { get; }

    /// <summary>What <see cref="Logistic"/> becomes when its labels are shares.</summary>
    internal static Loss LogisticOfShares { get; } =
        new Loss<ShareLoss>(default, "logistic", LabelKind.Shares, LossShape.Exponential, 0.25)
        {
            Dispersion = Dispersion.One,
        };

    internal LabelKind Labels { get; }

    internal LossShape Shape { get; }

    /// <summary>∂²ℓ/∂z² where it is largest, or at z = 0 if it has no bound.</summary>
    internal double TypicalCurvature { get; }

    internal Dispersion Dispersion { get; private init; }

    internal LossFamily Family => LossFamily.Named(Name)!;

    /// <summary>The value of its family's parameter, if that has one.</summary>
    internal double? Parameter { get; private init; }

    /// <summary>Its name, with that value.</summary>
    internal string Title => Parameter is double value
        ? FormattableString.Invariant($"{Name} with {Family.Parameter!.Name} {value}")
        : Name;

    /// <summary>The δ of a Huber loss; otherwise null.</summary>
    internal double? Delta => this is Loss<HuberLoss> ? Parameter : null;

    private protected virtual bool TakesZero => true;

    /// <summary>r²/2 while the error r = z − y is within ±δ, and δ·(|r| − δ/2) beyond.</summary>
    /// <param name="delta">δ, in the units of the labels.</param>
    public static Loss Huber(double delta = 1)
    {
        BadInputException.ThrowUnlessPositive(delta, "The Huber delta");
        return new Loss<HuberLoss>(new HuberLoss(delta), "huber", LabelKind.Numbers, LossShape.Pieces, 1)
        {
            Parameter = delta,
        };
    }

    /// <summary>Half the deviance of amounts y ≥ 0 with mean μ = eᶻ and a variance in proportion to μᵖ.</summary>
    /// <param name="power">p, between 1 and 2.</param>
    public static Loss Tweedie(double power = 1.5) => power is > 1 and < 2
        ? OfLogLink(new TweedieLoss(power), "tweedie", Dispersion.Estimated, power)
        : throw new BadInputException(FormattableString.Invariant(
            $"The Tweedie power must lie between 1 and 2, but is {power}. The poisson loss has 1, and gamma 2."));

    /// <summary>Half the deviance of counts y ≥ 0 with mean μ = eᶻ and variance μ + μ²/θ.</summary>
    /// <param name="theta">θ, which is given and not fitted.</param>
    public static Loss NegativeBinomial(double theta = 1) => theta is >= 1e-30 and <= 1e30
        ? OfLogLink(new NegativeBinomialLoss(theta), "negative-binomial", Dispersion.One, theta)
        : throw new BadInputException(
            FormattableString.Invariant($"The negative binomial's theta must lie from 1e-30 to 1e30, but is {theta}."));

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>The loss of that name, or null. A family without a parameter passes over it.</summary>
    internal static Loss? Named(string name, double? parameter = null) => LossFamily.Named(name)?.With(parameter);

    /// <summary>What the loss needs of a count or an amount that it cannot take; otherwise null.</summary>
    internal string? NeedOf(double label) =>
        Labels != LabelKind.Counts || label > 0 || (label == 0 && TakesZero) ? null
        : TakesZero ? "labels of 0 or more"
        : "labels above 0";

    /// <summary>The label that one prediction stands for, on average.</summary>
    internal double MeanAt(double z) =>
        Labels == LabelKind.Counts ? Math.Exp(z) : this == Logistic ? 1 / (1 + Math.Exp(-z)) : z;

    /// <inheritdoc cref="IPointLoss{TSelf}.Least"/>
    internal virtual double Least(double label) => 0;

    /// <summary>For counts and amounts: ∂²ℓ/∂z² where the prediction meets the label. It is μ²/variance.</summary>
    internal virtual double CurvatureAtLabel(double label) => TypicalCurvature;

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

    private static Loss<TLoss> OfLogLink<TLoss>(
        TLoss loss, string name, Dispersion dispersion, double? parameter = null)
        where TLoss : struct, IPointLoss<TLoss> =>
        new(loss, name, LabelKind.Counts, LossShape.Exponential, Loss<TLoss>.CurvatureAt(loss, 1))
        {
            Dispersion = dispersion,
            Parameter = parameter,
        };
}

/// <summary>The factor in the labels' variance, if the loss is a likelihood.</summary>
internal enum Dispersion
{
    None,
    One,
    Estimated,
}

internal enum LabelKind
{
    Numbers,

    /// <summary>Counts or amounts, whose mean is eᶻ.</summary>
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
    private protected override bool TakesZero => TLoss.TakesZero;

    public static double CurvatureAt(TLoss loss, double label)
    {
        double z = Math.Log(label);
        loss.Evaluate(Scalar.Of(z), Scalar.Of(label), &z, Scalar.Of(label), out _, out Scalar curvature);
        return label > 0 ? Scalar.Sum(curvature) : 0;
    }

    internal override double Least(double label) => TLoss.Least(label);

    internal override double CurvatureAtLabel(double label) => CurvatureAt(loss, label);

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
