using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>
/// What is known of the last few steps and one new direction, V, however they are stored: the objective's slope along
/// each, and the products VᵀV over the features, which are the ridge penalty's Hessian among them.
/// </summary>
internal unsafe class StepProducts(Arena arena)
{
    public const int MostSteps = 24;

    private readonly Pooled<double> numbers = arena.New<double>();
    private int capacity, lasting, added;

    public int Count => Math.Min(added, capacity);

    /// <summary>Where the last direction went. It replaced the oldest step.</summary>
    public int Newest => lasting + ((added - lasting - 1) % (capacity - lasting));

    /// <summary>The objective's slope along each vector, where the last direction was added.</summary>
    public Span<double> Slopes => numbers.Span.Slice(MostSteps * MostSteps, Count);

    public ref double Product(int a, int b) => ref numbers.Pointer[(Math.Max(a, b) * MostSteps) + Math.Min(a, b)];

    /// <summary>
    /// Makes room for so many vectors. The first few may be there already, move no feature, and are never replaced.
    /// </summary>
    public void Reset(int vectors, int lastingVectors = 0)
    {
        (capacity, lasting, added) = (vectors, lastingVectors, lastingVectors);
        numbers.Zero(MostSteps * (MostSteps + 1));
    }

    /// <summary>Takes a place for a new direction, whose slopes and products the caller writes.</summary>
    public void Add() => added++;

    /// <summary>Replaces the last direction by a combination of all vectors.</summary>
    public void Combine(ReadOnlySpan<double> shares)
    {
        Span<double> products = stackalloc double[Count];
        MultiplyProducts(shares, products);
        for (int i = 0; i < Count; i++)
        {
            Product(i, Newest) = i == Newest ? Vectors.Dot(products, shares) : products[i];
        }
    }

    /// <summary>Each vector's product with a combination of all.</summary>
    public void MultiplyProducts(ReadOnlySpan<double> shares, Span<double> products)
    {
        for (int vector = 0; vector < Count; vector++)
        {
            products[vector] = 0;
            for (int i = 0; i < Count; i++)
            {
                products[vector] += Product(vector, i) * shares[i];
            }
        }
    }
}
