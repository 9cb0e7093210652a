using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>A = UᵀU for a symmetric positive definite A, with U upper triangular.</summary>
internal static unsafe class Cholesky
{
    private const int Panel = 32, Band = 8, Strip = 4;
    private const int Block = SquareView.Padding;

    /// <summary>
    /// Overwrites the upper triangle with U, and leaves the rest undefined. False when A is not positive definite to
    /// working precision.
    /// </summary>
    [MethodImpl(Simd.Kernel)]
    public static bool Factor(SquareView a)
    {
        int order = a.Order;
        for (int i = 0; i < order; i += Strip)
        {
            (int from, int rows) = DueAt(i, order);
            int left = i & -Block, right = Simd.RoundUp(order);
            Products.SubtractTransposed(a.Row(i) + left, a.Row(from) + i, a.Row(from) + left, rows, order - left, i - from, a.Stride);
            if (!StripTriangle.TryFactor(a.Row(i) + i, a.Stride, order - i, out StripTriangle triangle))
            {
                return false;
            }

            triangle.SolveTransposed(a.Row(i), i & -Simd.Padding, right, a.Stride);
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
        int order = u.Order;
        using var scratch = new Scratch(SquareView.SizeOf(order));
        var x = new SquareView(scratch.Pointer, order);
        ClearLowerPanels(x);

        // X = U⁻ᵀ is lower triangular, so a panel of its rows ends with its own columns.
        for (int i = 0; i < order; i += Strip)
        {
            (int from, int rows) = DueAt(i, order);
            for (int first = from; first < i; first += Panel)
            {
                int depth = Math.Min(Panel, i - first);
                Products.SubtractTransposed(x.Row(i), u.Row(first) + i, x.Row(first), rows, first + depth, depth, u.Stride);
            }

            x[i, i] = x[i + 1, i + 1] = x[i + 2, i + 2] = x[i + 3, i + 3] = 1;
            StripTriangle.Read(u.Row(i) + i, u.Stride, order - i).SolveTransposed(x.Row(i), 0, i + Strip, u.Stride);
        }

        ClearLowerPanels(u);
        for (int i = 0; i < order; i += Block)
        {
            Products.SubtractTransposed(u.Row(i), x.Row(i) + i, x.Row(i), Math.Min(Block, order - i), i + Block, order - i, u.Stride);
        }
    }

    /// <summary>
    /// The rows to bring up to date at this strip, and the first finished row that they still lack. A panel takes all
    /// before it at once, a band the rest of its panel, and a strip the rest of its band.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private static (int From, int Rows) DueAt(int row, int order) =>
        row % Panel == 0 ? (0, Math.Min(Panel, order - row))
        : row % Band == 0 ? (row & -Panel, Math.Min(Band, order - row))
        : (row - Strip, Strip);

    private static void ClearLowerPanels(SquareView a)
    {
        for (int row = 0; row < Simd.RoundUp(a.Order, Strip); row++)
        {
            new Span<double>(a.Row(row), Math.Min((row & -Panel) + Panel, Simd.RoundUp(a.Order, Block))).Clear();
        }
    }
}
