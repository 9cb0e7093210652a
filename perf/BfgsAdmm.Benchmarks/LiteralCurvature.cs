using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Benchmarks;

/// <summary>
/// The paper's step as printed: the inverse BFGS update, then d Sherman–Morrison steps. It has the library's vector
/// kernels and aligned memory, and does the BFGS update in O(d²), so only the sweep is to blame for its cost.
/// </summary>
internal sealed class LiteralCurvature : ICurvature
{
    private readonly VectorBank inverse, shifted, work;
    private readonly double shift;

    public LiteralCurvature(Arena arena, int dimension, double shift, double initialInverse)
    {
        (inverse, shifted, work) =
            (new(arena, dimension, dimension), new(arena, dimension, dimension), new(arena, 1, dimension));
        this.shift = shift;
        for (int i = 0; i < dimension; i++)
        {
            inverse[i][i] = initialInverse;
        }
    }

    public void Step(
        ReadOnlySpan<double> h, ReadOnlySpan<double> lastStep, ReadOnlySpan<double> gradientChange, Span<double> step)
    {
        if (!lastStep.IsEmpty)
        {
            UpdateInverse(lastStep, gradientChange);
        }

        Sweep();
        for (int i = 0; i < step.Length; i++)
        {
            step[i] = -Vectors.Dot(shifted[i], h);
        }
    }

    public void Persist(StateArchive archive) => throw new NotSupportedException("A benchmark is never checkpointed.");

    // (I − sqᵀ/qᵀs)·B⁻¹·(I − qsᵀ/qᵀs) + ssᵀ/qᵀs, multiplied out with u = B⁻¹q.
    private void UpdateInverse(ReadOnlySpan<double> s, ReadOnlySpan<double> q)
    {
        Span<double> u = work[0];
        for (int i = 0; i < u.Length; i++)
        {
            u[i] = Vectors.Dot(inverse[i], q);
        }

        double qs = Vectors.Dot(q, s), along = 1 + (Vectors.Dot(q, u) / qs);
        for (int i = 0; i < u.Length; i++)
        {
            Vectors.AddScaled(inverse[i], ((along * s[i]) - u[i]) / qs, s);
            Vectors.AddScaled(inverse[i], -s[i] / qs, u);
        }
    }

    // With v = √c·eₖ, the product Cv is √c times row k.
    private void Sweep()
    {
        Span<double> pivotRow = work[0];
        inverse.Storage.Span.CopyTo(shifted.Storage.Span);
        for (int k = 0; k < pivotRow.Length; k++)
        {
            shifted[k].CopyTo(pivotRow);
            double factor = -shift / (1 + (shift * pivotRow[k]));
            for (int i = 0; i < pivotRow.Length; i++)
            {
                Vectors.AddScaled(shifted[i], factor * pivotRow[i], pivotRow);
            }
        }
    }
}
