using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// One agent's share of the regulariser, on the working set. Coordinates past the features (the intercept) are free.
/// Only a separable penalty ever has a working set short of all coordinates.
/// </summary>
internal sealed class Regularization(Arena arena, int features, int dimension, double weight)
{
    private readonly Pooled<CoordinatePenalty> wholeTerms = arena.New<CoordinatePenalty>();
    private readonly Pooled<CoordinatePenalty> terms = arena.New<CoordinatePenalty>();
    private IRegularizer regularizer = new Penalty();
    private bool proxIsCoordinatewise;

    public IRegularizer Regularizer => regularizer;

    public bool IsSeparable => regularizer is Penalty { IsSeparable: true };

    /// <summary>The terms of a separable penalty, for all coordinates.</summary>
    public ReadOnlySpan<CoordinatePenalty> WholeTerms => wholeTerms.Span;

    /// <summary>The terms of a separable penalty, for the working set.</summary>
    public ReadOnlySpan<CoordinatePenalty> Terms => terms.Span;

    /// <summary>Takes a new regulariser. <see cref="Restrict"/> must follow.</summary>
    public void Use(IRegularizer? replacement)
    {
        (replacement as Penalty)?.Check(features);
        regularizer = replacement ?? new Penalty();
        if (regularizer is Penalty { IsSeparable: true } penalty)
        {
            wholeTerms.Resize(dimension);
            Span<CoordinatePenalty> all = wholeTerms.Span;
            for (int j = 0; j < dimension; j++)
            {
                all[j] = j < features ? penalty.At(j).Times(weight) : CoordinatePenalty.None;
            }
        }
    }

    /// <summary>Learns what it can about a user's prox, given each coordinate's typical curvature and the objective's size.</summary>
    public void Examine(ReadOnlySpan<double> scales, double magnitude) =>
        proxIsCoordinatewise = regularizer is not Penalty && SeparabilityProbe.Passes(regularizer, weight, scales[..features], magnitude);

    public void Restrict(ReadOnlySpan<int> coordinates)
    {
        terms.Resize(IsSeparable ? coordinates.Length : 0);
        Span<CoordinatePenalty> chosen = terms.Span;
        for (int i = 0; i < chosen.Length; i++)
        {
            chosen[i] = WholeTerms[coordinates[i]];
        }
    }

    public double Value(ReadOnlySpan<double> x)
    {
        if (!IsSeparable)
        {
            return weight * regularizer.Value(x[..features]);
        }

        double sum = 0;
        ReadOnlySpan<CoordinatePenalty> chosen = Terms;
        for (int i = 0; i < x.Length; i++)
        {
            sum += chosen[i].Value(x[i]);
        }

        return sum;
    }

    /// <summary>The Euclidean prox of a point that has all coordinates.</summary>
    public void Prox(Span<double> x, double stepSize) => regularizer.Prox(x[..features], weight * stepSize);

    /// <summary>Moves a point that has all coordinates to the nearest one where g is finite, by a prox whose step vanishes.</summary>
    public void Project(Span<double> x) => Prox(x, 1e-30);

    /// <summary>Raises curvatures to a shape that <see cref="ProxStep"/> can take: a user's prox takes one step size a call.</summary>
    public void Conform(Span<double> curvatures)
    {
        if (proxIsCoordinatewise)
        {
            foreach (ref double curvature in curvatures[..features])
            {
                curvature = Math.Pow(4, Math.Ceiling(Math.Log2(curvature) / 2));
            }
        }
        else if (regularizer is not Penalty && features > 0)
        {
            curvatures[..features].Fill(TensorPrimitives.Max<double>(curvatures[..features]));
        }
    }

    /// <summary>Minimises g(u) + slopeᵀ(u − x) + (factor/2)·Σ curvatureⱼ(uⱼ − xⱼ)², for conforming curvatures.</summary>
    public void ProxStep(ReadOnlySpan<double> x, ReadOnlySpan<double> slope, ReadOnlySpan<double> curvatures, double factor, Span<double> u)
    {
        if (IsSeparable)
        {
            ReadOnlySpan<CoordinatePenalty> chosen = Terms;
            for (int i = 0; i < u.Length; i++)
            {
                u[i] = chosen[i].Minimise(x[i], slope[i], factor * curvatures[i]);
            }

            return;
        }

        for (int i = 0; i < u.Length; i++)
        {
            u[i] = x[i] - (slope[i] / (factor * curvatures[i]));
        }

        if (regularizer is Penalty penalty)
        {
            penalty.ScaledProx(u[..features], curvatures, weight / factor);
        }
        else if (proxIsCoordinatewise)
        {
            ProxByLevel(u[..features], curvatures[..features], factor);
        }
        else if (features > 0)
        {
            Prox(u, 1 / (factor * curvatures[0]));
        }
    }

    /// <summary>Whether g stays at its least value however far a point with all coordinates is scaled up.</summary>
    public bool IsFlatAlong(ReadOnlySpan<double> x)
    {
        const double Far = 1e12;
        using var scratch = new Scratch(2L * dimension);
        Span<double> far = scratch.Span[..dimension], moved = scratch.Span[dimension..];
        Vectors.Combine(far, Far, x, 0, x);
        far.CopyTo(moved);
        Prox(moved, Far * Far * Far);
        return moved.SequenceEqual(far);
    }

    // One call for each distinct curvature, of which only the coordinates with that curvature are kept.
    private void ProxByLevel(Span<double> u, ReadOnlySpan<double> curvatures, double factor)
    {
        using var scratch = new Scratch(u.Length);
        Span<double> trial = scratch.Span;
        for (double level = TensorPrimitives.Min(curvatures), next; double.IsFinite(level); level = next)
        {
            u.CopyTo(trial);
            Prox(trial, 1 / (factor * level));
            next = double.PositiveInfinity;
            for (int j = 0; j < u.Length; j++)
            {
                u[j] = curvatures[j] == level ? trial[j] : u[j];
                next = curvatures[j] > level && curvatures[j] < next ? curvatures[j] : next;
            }
        }
    }
}
