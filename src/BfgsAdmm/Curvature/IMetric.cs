using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>A symmetric positive definite matrix, known by its products.</summary>
internal interface IMetric
{
    /// <summary>The diagonal, or something like it.</summary>
    ReadOnlySpan<double> Diagonal { get; }

    void Multiply(ReadOnlySpan<double> x, Span<double> product);
}

internal sealed class DiagonalMetric(Pooled<double> entries) : IMetric
{
    public ReadOnlySpan<double> Diagonal => entries.Span;

    public void Multiply(ReadOnlySpan<double> x, Span<double> product) =>
        TensorPrimitives.Multiply(x, Diagonal, product);
}
