using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm;

/// <summary>A built-in loss ℓ(y, z) of a row's label y and its linear prediction z.</summary>
public abstract class Loss
{
    private protected Loss(string name, LabelKind labels, double typicalCurvature) =>
        (Name, Labels, TypicalCurvature) = (name, labels, typicalCurvature);

    /// <summary>ln(1 + eᶻ) − y·z, with y = 1 for the larger of two labels and 0 for the other.</summary>
    public static Loss Logistic { get; } = new Loss<LogisticLoss>(default, "logistic", LabelKind.TwoClasses, 0.25);

    /// <summary>(z − y)²/2.</summary>
    public static Loss Squared { get; } = new Loss<SquaredLoss>(default, "squared", LabelKind.Numbers, 1);

    /// <summary>eᶻ − y·z, for counts y ≥ 0.</summary>
    public static Loss Poisson { get; } = new Loss<PoissonLoss>(default, "poisson", LabelKind.Counts, 1);

    /// <summary>max(0, 1 − y·z)², with y = 1 for the larger of two labels and −1 for the other.</summary>
    public static Loss SquaredHinge { get; } = new Loss<SquaredHingeLoss>(default, "squared-hinge", LabelKind.TwoClasses, 2);

    /// <summary>The loss's name on the command line and in model files.</summary>
    public string Name { get; }

    internal LabelKind Labels { get; }

    /// <summary>∂²ℓ/∂z² where it is largest, or at z = 0 if it has no bound.</summary>
    internal double TypicalCurvature { get; }

    /// <summary>The δ of a Huber loss; otherwise null.</summary>
    internal double? Delta { get; private init; }

    /// <summary>r²/2 while the error r = z − y is within ±δ, and δ·(|r| − δ/2) beyond.</summary>
    /// <param name="delta">δ, in the units of the labels.</param>
    public static Loss Huber(double delta = 1)
    {
        BadInputException.ThrowUnlessPositive(delta, "The Huber delta");
        return new Loss<HuberLoss>(new HuberLoss(delta), "huber", LabelKind.Numbers, 1) { Delta = delta };
    }

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>A bound on ∂²ℓ/∂z², or for counts its value where the prediction meets the label.</summary>
    internal double SteepestCurvature(double label) => Labels == LabelKind.Counts ? Math.Max(label, 1) : TypicalCurvature;

    /// <summary>The loss of that name, or null. Only the Huber loss uses the delta.</summary>
    internal static Loss? Named(string name, double? delta = null) =>
        name == "huber" ? Huber(delta ?? 1) : Array.Find([Logistic, Squared, Poisson, SquaredHinge], loss => loss.Name == name);

    /// <summary>
    /// Returns Σ w·ℓ, overwrites each z with w·ℓ′ and writes w·ℓ″. Classes are coded ±1, and the count is a multiple of
    /// <see cref="Simd.Padding"/>.
    /// </summary>
    internal abstract unsafe double Apply(double* z, double* labels, double* weights, double* curvatures, int count);
}

internal enum LabelKind
{
    Numbers,
    Counts,
    TwoClasses,
}

internal sealed unsafe class Loss<TLoss>(TLoss loss, string name, LabelKind kind, double typicalCurvature) : Loss(name, kind, typicalCurvature)
    where TLoss : struct, IPointLoss
{
    internal override double Apply(double* z, double* labels, double* weights, double* curvatures, int count) =>
        Simd.IsWide ? Apply<Wide>(loss, z, labels, weights, curvatures, count)
        : Simd.IsPortable ? Apply<Portable>(loss, z, labels, weights, curvatures, count)
        : Apply<Scalar>(loss, z, labels, weights, curvatures, count);

    [MethodImpl(Simd.Kernel)]
    private static double Apply<TV>(TLoss loss, double* z, double* labels, double* weights, double* curvatures, int count)
        where TV : struct, ISimd<TV>
    {
        for (nint i = 0; TLoss.NeedsExponential && i < count; i += TV.Width)
        {
            TV.Store(SimdMath.Exp(TLoss.Exponent(TV.Load(z + i))), curvatures + i);
        }

        TV sum = default;
        for (nint i = 0; i < count; i += TV.Width)
        {
            TV weight = TV.Load(weights + i);
            sum = TV.Fma(weight, loss.Evaluate(TV.Load(z + i), TV.Load(labels + i), TV.Load(curvatures + i), out TV slope, out TV curvature), sum);
            TV.Store(weight * slope, z + i);
            TV.Store(weight * curvature, curvatures + i);
        }

        return TV.Sum(sum);
    }
}
