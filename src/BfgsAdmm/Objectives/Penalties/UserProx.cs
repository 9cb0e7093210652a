using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// Steps in a diagonal metric with a user's prox, which takes one step size a call. Vectors hold the features.
/// </summary>
internal readonly struct UserProx(IRegularizer regularizer, double weight, bool isCoordinatewise)
{
    /// <summary>Raises curvatures to one level, or to a few if the prox treats each coordinate on its own.</summary>
    public void Conform(Span<double> curvatures)
    {
        if (isCoordinatewise)
        {
            foreach (ref double curvature in curvatures)
            {
                curvature = Math.Pow(4, Math.Ceiling(Math.Log2(curvature) / 2));
            }
        }
        else if (!curvatures.IsEmpty)
        {
            curvatures.Fill(TensorPrimitives.Max<double>(curvatures));
        }
    }

    /// <summary>
    /// One call for each distinct curvature, of which only the coordinates with that curvature are kept.
    /// </summary>
    public void Apply(Span<double> u, ReadOnlySpan<double> curvatures, double factor)
    {
        using var scratch = new Scratch(u.Length);
        Span<double> trial = scratch.Span;
        for (double level = u.IsEmpty ? double.NaN : TensorPrimitives.Min(curvatures), next; double.IsFinite(level);
            level = next)
        {
            u.CopyTo(trial);
            regularizer.Prox(trial, weight / (factor * level));
            next = double.PositiveInfinity;
            for (int j = 0; j < u.Length; j++)
            {
                u[j] = curvatures[j] == level ? trial[j] : u[j];
                next = curvatures[j] > level && curvatures[j] < next ? curvatures[j] : next;
            }
        }
    }
}
