using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>
/// The paper's H = B + c·I with B by BFGS, in O(d²): H changes by the same rank-two term as B, so only H⁻¹ is kept.
/// With a cap ν, B⁻¹ = B̂⁻¹ + I/ν; then (B̂ + c′I)⁻¹ is kept, and B̂ beside it.
/// </summary>
internal sealed class ShiftedBfgs : ICurvature
{
    // A curvature below this share of the terms that it was computed from may be rounding error.
    private const double SafelyPositive = 1e-12;

    private const int Residual = 0, Change = 1, Image = 2;

    private readonly SymmetricMatrix inverse;
    private readonly SymmetricMatrix? uncapped;
    private readonly double shift;
    private readonly double direct;
    private readonly double throughInverse = 1;

    public ShiftedBfgs(Func<SymmetricMatrix> newMatrix, int dimension, double shift, double initialInverse, double? cap)
    {
        (inverse, this.shift) = (newMatrix(), shift);
        if (cap is double nu)
        {
            (direct, throughInverse) = (1 / (nu + shift), Math.Pow(nu / (nu + shift), 2));
            shift *= nu / (nu + shift);
            uncapped = newMatrix();
            uncapped.SetDiagonal(dimension, 1 / initialInverse);
        }

        inverse.SetDiagonal(dimension, 1 / ((1 / initialInverse) + shift));
    }

    /// <summary>The last step must be the one that this wrote, whole: its image under B is kept from then.</summary>
    public void Step(
        ReadOnlySpan<double> h, ReadOnlySpan<double> lastStep, ReadOnlySpan<double> gradientChange, Span<double> step)
    {
        h.CopyTo(inverse.Input(Residual));
        gradientChange.CopyTo(inverse.Input(Change));
        inverse.UpdateAndMultiply();
        Span<double> solved = inverse.Output(Residual);
        if (!lastStep.IsEmpty && Learn(lastStep))
        {
            Vectors.AddScaled(solved, Vectors.Dot(inverse.Plus, h), inverse.Plus);
            Vectors.AddScaled(solved, -Vectors.Dot(inverse.Minus, h), inverse.Minus);
        }

        Vectors.Combine(step, -throughInverse, solved, -direct, h);
        if (uncapped is null)
        {
            // (B + cI)s = −h gives Bs for free.
            Vectors.Combine(inverse.Input(Image), -1, h, -shift, step);
        }
        else
        {
            step.CopyTo(uncapped.Input(0));
            uncapped.UpdateAndMultiply();
            uncapped.Output(0).CopyTo(inverse.Input(Image));
        }
    }

    public void Persist(StateArchive archive)
    {
        inverse.Persist(archive);
        uncapped?.Persist(archive);
    }

    // B gains qqᵀ/qᵀs and loses rrᵀ/rᵀs, with r = Bs: two Sherman–Morrison steps on the inverse.
    private bool Learn(ReadOnlySpan<double> s)
    {
        Span<double> q = inverse.Input(Change), r = inverse.Input(Image), u = inverse.Output(Change),
            v = inverse.Output(Image);
        double qs = Vectors.Dot(q, s), rs = Vectors.Dot(r, s), ss = Vectors.Dot(s, s);
        double gained = qs + Vectors.Dot(q, u);
        Vectors.AddScaled(v, -Vectors.Dot(u, r) / gained, u);
        double lost = rs - Vectors.Dot(r, v);
        double floor = SafelyPositive * shift * ss;
        if (!(qs > Math.Max(floor, SafelyPositive * Math.Sqrt(ss * Vectors.Dot(q, q))) && rs > floor
            && lost > SafelyPositive * rs))
        {
            return false;
        }

        Vectors.AddScaled(inverse.Minus, 1 / Math.Sqrt(gained), u);
        Vectors.AddScaled(inverse.Plus, 1 / Math.Sqrt(lost), v);
        if (uncapped is not null)
        {
            Vectors.AddScaled(uncapped.Plus, 1 / Math.Sqrt(qs), q);
            Vectors.AddScaled(uncapped.Minus, 1 / Math.Sqrt(rs), r);
        }

        return true;
    }
}
