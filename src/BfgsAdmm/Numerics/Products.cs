using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>The two register-blocked matrix products behind Gram matrices and factorisations.</summary>
internal static unsafe class Products
{
    /// <summary>
    /// C[i, j] −= Σₚ A[p, i]·B[p, j], for three matrices of one stride. Rows are rounded up to four and columns to
    /// <see cref="SquareView.Padding"/>.
    /// </summary>
    public static void SubtractTransposed(double* c, double* a, double* b, int rows, int columns, int depth, int stride)
    {
        if (Simd.IsWide)
        {
            SubtractTransposed<Wide>(c, a, b, rows, columns, depth, stride);
        }
        else if (Simd.IsPortable)
        {
            SubtractTransposed<Portable>(c, a, b, rows, columns, depth, stride);
        }
        else
        {
            SubtractTransposed<Scalar>(c, a, b, rows, columns, depth, stride);
        }
    }

    /// <summary>
    /// Adds the dot products of the panel's vectors to the lower triangle. The panel holds the order, rounded up to
    /// four, of vectors whose length is a multiple of <see cref="Simd.Padding"/>.
    /// </summary>
    public static void AddGram(SquareView gram, double* panel, int length, int stride)
    {
        if (Simd.IsWide)
        {
            AddGram<Wide>(gram, panel, length, stride);
        }
        else if (Simd.IsPortable)
        {
            AddGram<Portable>(gram, panel, length, stride);
        }
        else
        {
            AddGram<Scalar>(gram, panel, length, stride);
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static void SubtractTransposed<TV>(double* c, double* a, double* b, int rows, int columns, int depth, nint stride)
        where TV : struct, ISimd<TV>
    {
        for (int j = 0; j < columns; j += 2 * TV.Width)
        {
            for (int i = 0; i < rows; i += 4)
            {
                TV left0 = default, left1 = default, left2 = default, left3 = default;
                TV right0 = default, right1 = default, right2 = default, right3 = default;
                double* factors = a + i, row = b + j;
                for (int p = 0; p < depth; p++, factors += stride, row += stride)
                {
                    TV left = TV.Load(row), right = TV.Load(row + TV.Width);
                    TV f0 = TV.Of(factors[0]), f1 = TV.Of(factors[1]), f2 = TV.Of(factors[2]), f3 = TV.Of(factors[3]);
                    left0 = TV.Fma(f0, left, left0);
                    right0 = TV.Fma(f0, right, right0);
                    left1 = TV.Fma(f1, left, left1);
                    right1 = TV.Fma(f1, right, right1);
                    left2 = TV.Fma(f2, left, left2);
                    right2 = TV.Fma(f2, right, right2);
                    left3 = TV.Fma(f3, left, left3);
                    right3 = TV.Fma(f3, right, right3);
                }

                double* target = c + (i * stride) + j;
                SubtractPair(target, left0, right0);
                SubtractPair(target + stride, left1, right1);
                SubtractPair(target + (2 * stride), left2, right2);
                SubtractPair(target + (3 * stride), left3, right3);
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void SubtractPair<TV>(double* target, TV left, TV right)
        where TV : struct, ISimd<TV>
    {
        TV.Store(TV.Load(target) - left, target);
        TV.Store(TV.Load(target + TV.Width) - right, target + TV.Width);
    }

    private static void AddGram<TV>(SquareView gram, double* panel, int length, int stride)
        where TV : struct, ISimd<TV>
    {
        // A band of vectors stays in the first-level cache while all earlier ones stream past it.
        const int Band = 12;
        for (int band = 0; band < gram.Order; band += Band)
        {
            int end = Math.Min(band + Band, gram.Order);
            for (int j = 0; j < end; j += 4)
            {
                for (int i = Math.Max(band, j); i < end; i += 4)
                {
                    AddDots<TV>(gram.Row(i) + j, gram.Stride, panel + (i * stride), panel + (j * stride), length, stride);
                }
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static void AddDots<TV>(double* target, nint targetStride, double* a, double* b, int length, nint stride)
        where TV : struct, ISimd<TV>
    {
        Quad<TV> row0 = default, row1 = default, row2 = default, row3 = default;
        for (double* end = a + length; a < end; a += TV.Width, b += TV.Width)
        {
            TV b0 = TV.Load(b), b1 = TV.Load(b + stride), b2 = TV.Load(b + (2 * stride)), b3 = TV.Load(b + (3 * stride));
            row0.AddScaled(TV.Load(a), b0, b1, b2, b3);
            row1.AddScaled(TV.Load(a + stride), b0, b1, b2, b3);
            row2.AddScaled(TV.Load(a + (2 * stride)), b0, b1, b2, b3);
            row3.AddScaled(TV.Load(a + (3 * stride)), b0, b1, b2, b3);
        }

        row0.AddSumsTo(target);
        row1.AddSumsTo(target + targetStride);
        row2.AddSumsTo(target + (2 * targetStride));
        row3.AddSumsTo(target + (3 * targetStride));
    }
}
