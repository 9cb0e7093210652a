using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>The register-blocked matrix products behind Gram matrices and factorisations.</summary>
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
    /// C −= AᵀB for a square C of <see cref="SquareView.Padding"/> rows, where the rows of A and B are that long and
    /// contiguous.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static void SubtractStrips(double* c, int stride, double* a, double* b, int depth)
    {
        if (Simd.IsWide)
        {
            SubtractStrips<Wide>(c, stride, a, b, depth);
        }
        else if (Simd.IsPortable)
        {
            SubtractStrips<Portable>(c, stride, a, b, depth);
        }
        else
        {
            SubtractStrips<Scalar>(c, stride, a, b, depth);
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
    private static void SubtractTransposed<TV>(
        double* c, double* a, double* b, int rows, int columns, int depth, nint stride)
        where TV : struct, ISimd<TV>
    {
        // A slab of A, and a few columns of B's, stay in the first-level cache.
        const int Slab = 64;
        for (; depth > 0; depth -= Slab, a += Slab * stride, b += Slab * stride)
        {
            for (int j = 0; j < columns; j += 2 * TV.Width)
            {
                int i = 0;
                for (; Quad<TV>.ManyFit && i + 4 < rows; i += 8)
                {
                    SubtractEightRows<TV>(c + (i * stride) + j, a + i, b + j, Math.Min(depth, Slab), stride, stride);
                }

                for (; i < rows; i += 4)
                {
                    SubtractFourRows<TV>(c + (i * stride) + j, a + i, b + j, Math.Min(depth, Slab), stride, stride);
                }
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static void SubtractStrips<TV>(double* c, nint stride, double* a, double* b, int depth)
        where TV : struct, ISimd<TV>
    {
        const int Side = SquareView.Padding;
        for (int i = 0; i < Side; i += Quad<TV>.ManyFit ? 8 : 4)
        {
            for (int j = 0; j < Side; j += 2 * TV.Width)
            {
                if (Quad<TV>.ManyFit)
                {
                    SubtractEightRows<TV>(c + (i * stride) + j, a + i, b + j, depth, Side, stride);
                }
                else
                {
                    SubtractFourRows<TV>(c + (i * stride) + j, a + i, b + j, depth, Side, stride);
                }
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static void SubtractEightRows<TV>(double* c, double* a, double* b, int depth, nint step, nint stride)
        where TV : struct, ISimd<TV>
    {
        Quad<TV> upperLeft = default, upperRight = default, lowerLeft = default, lowerRight = default;
        for (; depth > 0; depth--, a += step, b += step)
        {
            TV left = TV.Load(b), right = TV.Load(b + TV.Width);
            Quad<TV> upper = Quad<TV>.Spread(a), lower = Quad<TV>.Spread(a + 4);
            upperLeft.AddScaled(left, upper);
            upperRight.AddScaled(right, upper);
            lowerLeft.AddScaled(left, lower);
            lowerRight.AddScaled(right, lower);
        }

        upperLeft.SubtractFrom(c, stride);
        upperRight.SubtractFrom(c + TV.Width, stride);
        lowerLeft.SubtractFrom(c + (4 * stride), stride);
        lowerRight.SubtractFrom(c + (4 * stride) + TV.Width, stride);
    }

    [MethodImpl(Simd.Kernel)]
    private static void SubtractFourRows<TV>(double* c, double* a, double* b, int depth, nint step, nint stride)
        where TV : struct, ISimd<TV>
    {
        Quad<TV> left = default, right = default;
        for (; depth > 0; depth--, a += step, b += step)
        {
            Quad<TV> factors = Quad<TV>.Spread(a);
            left.AddScaled(TV.Load(b), factors);
            right.AddScaled(TV.Load(b + TV.Width), factors);
        }

        left.SubtractFrom(c, stride);
        right.SubtractFrom(c + TV.Width, stride);
    }

    [MethodImpl(Simd.Kernel)]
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
                    double* target = gram.Row(i) + j, rows = panel + ((nint)i * stride),
                        columns = panel + ((nint)j * stride);
                    if (Quad<TV>.ManyFit && i + 2 < end)
                    {
                        AddFourRowsOfDots<TV>(target, gram.Stride, rows, columns, length, stride);
                        continue;
                    }

                    AddTwoRowsOfDots<TV>(target, gram.Stride, rows, columns, length, stride);
                    if (i + 2 < end)
                    {
                        AddTwoRowsOfDots<TV>(
                            target + (2 * gram.Stride), gram.Stride, rows + (2 * stride), columns, length, stride);
                    }
                }
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static void AddFourRowsOfDots<TV>(
        double* target, nint targetStride, double* a, double* b, int length, nint stride)
        where TV : struct, ISimd<TV>
    {
        Quad<TV> row0 = default, row1 = default, row2 = default, row3 = default;
        nint thrice = 3 * stride;
        for (double* end = a + length; a < end; a += TV.Width, b += TV.Width)
        {
            TV b0 = TV.Load(b), b1 = TV.Load(b + stride), b2 = TV.Load(b + (2 * stride)), b3 = TV.Load(b + thrice);
            row0.AddScaled(TV.Load(a), b0, b1, b2, b3);
            row1.AddScaled(TV.Load(a + stride), b0, b1, b2, b3);
            row2.AddScaled(TV.Load(a + (2 * stride)), b0, b1, b2, b3);
            row3.AddScaled(TV.Load(a + thrice), b0, b1, b2, b3);
        }

        row0.AddSumsTo(target);
        row1.AddSumsTo(target + targetStride);
        row2.AddSumsTo(target + (2 * targetStride));
        row3.AddSumsTo(target + (3 * targetStride));
    }

    [MethodImpl(Simd.Kernel)]
    private static void AddTwoRowsOfDots<TV>(
        double* target, nint targetStride, double* a, double* b, int length, nint stride)
        where TV : struct, ISimd<TV>
    {
        Quad<TV> row0 = default, row1 = default;
        for (double* end = a + length; a < end; a += TV.Width, b += TV.Width)
        {
            Quad<TV> columns = Quad<TV>.Load(b, stride);
            row0.AddScaled(TV.Load(a), columns);
            row1.AddScaled(TV.Load(a + stride), columns);
        }

        row0.AddSumsTo(target);
        row1.AddSumsTo(target + targetStride);
    }
}
