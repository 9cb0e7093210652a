namespace BfgsAdmm.Numerics;

/// <summary>A semidefinite matrix A, something like it that is easy to invert, and a rule for when to stop.</summary>
internal interface IPreconditionedSystem
{
    void Multiply(ReadOnlySpan<double> x, Span<double> product);

    /// <summary>Solves in place with the preconditioner.</summary>
    void Precondition(Span<double> x);

    /// <summary>Given half the gradient's square in the preconditioner's inverse, and the gain so far.</summary>
    bool IsDone(double gap, double gain);
}

internal static class ConjugateGradients
{
    /// <summary>
    /// Writes the step s that minimises gradientᵀs + sᵀAs/2, and leaves the gradient there. Returns the last gap and
    /// the gain. It also ends after so many products, and at a direction without curvature.
    /// </summary>
    public static (double Gap, double Gain) Minimise<TSystem>(
        TSystem system, Span<double> gradient, Span<double> step, int mostProducts)
        where TSystem : struct, IPreconditionedSystem, allows ref struct
    {
        using var scratch = new Scratch(2L * step.Length);
        Span<double> direction = scratch.Span[..step.Length], work = scratch.Span[step.Length..];
        direction.Clear();
        step.Clear();
        (double square, double gain) = (double.PositiveInfinity, 0);
        for (int products = 0; ; products++)
        {
            gradient.CopyTo(work);
            system.Precondition(work);
            (double before, square) = (square, Vectors.Dot(gradient, work));
            if (!(square > 0) || products >= mostProducts || system.IsDone(square / 2, gain))
            {
                return (square / 2, gain);
            }

            Vectors.Combine(direction, -1, work, square / before, direction);
            system.Multiply(direction, work);
            double length = square / Vectors.Dot(direction, work);
            if (!(length > 0 && double.IsFinite(length)))
            {
                return (square / 2, gain);
            }

            Vectors.AddScaled(step, length, direction);
            Vectors.AddScaled(gradient, length, work);
            gain += length * square / 2;
        }
    }
}
