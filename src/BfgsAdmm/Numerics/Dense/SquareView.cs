using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>A square row-major matrix in memory owned elsewhere, padded so that kernels need no edge cases.</summary>
internal readonly unsafe struct SquareView(double* values, int order)
{
    /// <summary>Rows and columns are both padded to a multiple of this.</summary>
    public const int Padding = 16;

    public double* Values { get; private init; } = values;

    public int Order { get; private init; } = order;

    public int Stride { get; } = StrideOf(order);

    public ref double this[int row, int column] => ref Row(row)[column];

    public static long SizeOf(int order) => (long)Simd.RoundUp(order, Padding) * StrideOf(order);

    public double* Row(int row) => Values + ((long)row * Stride);

    /// <summary>The upper left block, in the same memory.</summary>
    public SquareView Leading(int count) => this with { Order = count };

    /// <summary>
    /// A block on the diagonal, in the same memory. It starts at a multiple of <see cref="Padding"/>.
    /// </summary>
    public SquareView Block(int first, int count) => this with { Values = Row(first) + first, Order = count };

    public void Clear() =>
        NativeMemory.Clear(Values, (nuint)Simd.RoundUp(Order, Padding) * (nuint)Stride * sizeof(double));

    public void ScaleDiagonal(double factor)
    {
        for (int row = 0; row < Order; row++)
        {
            this[row, row] *= factor;
        }
    }

    public void AddLower(double factor, SquareView other)
    {
        for (int row = 0; row < Order; row++)
        {
            Vectors.AddScaled(Row(row), factor, other.Row(row), Simd.RoundUp(row + 1));
        }
    }

    [MethodImpl(Simd.Kernel)]
    public void MirrorLower()
    {
        for (int first = 0; first < Order; first += Simd.Padding)
        {
            for (int row = first + 1; row < Order; row++)
            {
                double* source = Row(row);
                double* target = Row(first) + row;
                for (int column = first; column < Math.Min(row, first + Simd.Padding); column++, target += Stride)
                {
                    *target = source[column];
                }
            }
        }
    }

    /// <summary>The product with a symmetric matrix. Zeros in x cost nothing.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Multiply(ReadOnlySpan<double> x, Span<double> product)
    {
        product[..Order].Clear();
        fixed (double* target = product)
        {
            for (int row = 0; row < Order; row++)
            {
                if (x[row] != 0)
                {
                    Vectors.AddScaled(target, x[row], Row(row), Order);
                }
            }
        }
    }

    // A stride of many whole pages would map a column onto a few cache sets.
    private static int StrideOf(int order) => Simd.RoundUp(order, Padding) | Padding;
}
