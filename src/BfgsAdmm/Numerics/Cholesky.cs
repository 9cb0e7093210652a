using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>A = UᵀU for a symmetric positive definite A, with U upper triangular.</summary>
internal static unsafe class Cholesky
{
    private const int Panel = 32;
    private const int Strip = 4;

    /// <summary>Overwrites the upper triangle with U. False when A is not positive definite to working precision.</summary>
    [MethodImpl(Simd.Kernel)]
    public static bool Factor(SquareView a)
    {
        int order = a.Order;
        for (int i = 0; i < order; i++)
        {
            int panel = i / Panel * Panel, strip = i / Strip * Strip, left = i / SquareView.Padding * SquareView.Padding;
            if (i == strip)
            {
                (int from, int rows) = i == panel ? (0, Math.Min(Panel, order - i)) : (panel, Strip);
                Products.SubtractTransposed(a.Row(i) + left, a.Row(from) + i, a.Row(from) + left, rows, order - left, i - from, a.Stride);
            }

            double* row = a.Row(i);
            int count = Simd.RoundUp(order) - left;
            for (int p = strip; p < i; p++)
            {
                Vectors.AddScaled(row + left, -a[p, i], a.Row(p) + left, count);
            }

            if (!(row[i] > 0 && double.IsFinite(row[i])))
            {
                return false;
            }

            Scale(row + left, count, 1 / Math.Sqrt(row[i]));
            new Span<double>(row + left, i - left).Clear();
        }

        return true;
    }

    /// <summary>Solves Uᵀx = b in place, for the leading block of the given order.</summary>
    [MethodImpl(Simd.Kernel)]
    public static void SolveTransposed(SquareView u, int order, double* x)
    {
        for (int i = 0; i < order; i++)
        {
            double* row = u.Row(i);
            x[i] /= row[i];
            Vectors.AddScaled(x + i + 1, -x[i], row + i + 1, order - i - 1);
        }
    }

    /// <summary>Solves UᵀUx = b in place, for the leading block of the given order.</summary>
    [MethodImpl(Simd.Kernel)]
    public static void Solve(SquareView u, int order, double* x)
    {
        SolveTransposed(u, order, x);
        for (int i = order - 1; i >= 0; i--)
        {
            double* row = u.Row(i);
            x[i] = (x[i] - Vectors.Dot(row + i + 1, x + i + 1, order - i - 1)) / row[i];
        }
    }

    /// <summary>Overwrites U with the lower triangle of −A⁻¹, which is the sign that the product kernel gives.</summary>
    [MethodImpl(Simd.Kernel)]
    public static void InvertNegated(SquareView u)
    {
        const int Block = SquareView.Padding;
        int order = u.Order;
        using var scratch = new Scratch(SquareView.SizeOf(order));
        var x = new SquareView(scratch.Pointer, order);
        x.Clear();

        // X = U⁻ᵀ is lower triangular, so a block of columns starts at its own row.
        for (int i = 0; i < order; i++)
        {
            int strip = i / Strip * Strip;
            for (int j = 0; i == strip && j < i; j += Block)
            {
                Products.SubtractTransposed(x.Row(i) + j, u.Row(j) + i, x.Row(j) + j, Strip, Block, i - j, u.Stride);
            }

            int count = Simd.RoundUp(i + 1);
            x[i, i] = 1;
            for (int p = strip; p < i; p++)
            {
                Vectors.AddScaled(x.Row(i), -u[p, i], x.Row(p), count);
            }

            Scale(x.Row(i), count, 1 / u[i, i]);
        }

        u.Clear();
        for (int i = 0; i < order; i += Block)
        {
            Products.SubtractTransposed(u.Row(i), x.Row(i) + i, x.Row(i), Math.Min(Block, order - i), i + Block, order - i, u.Stride);
        }
    }

    private static void Scale(double* values, int count, double factor) =>
        TensorPrimitives.Multiply(new Span<double>(values, count), factor, new Span<double>(values, count));
}
