using System.Runtime.CompilerServices;

namespace BfgsAdmm.Numerics;

/// <summary>A = UᵀU for a symmetric positive definite A, with U upper triangular.</summary>
internal static unsafe class Cholesky
{
    private const int Panel = 32, Band = 8, Strip = 4;
    private const int Block = SquareView.Padding;

    /// <summary>
    /// Overwrites the upper triangle with U, and leaves the rest undefined. False when A is not positive definite to
    /// working precision. A large matrix is shared among the team, which changes no bit of the result.
    /// </summary>
    [MethodImpl(Simd.Kernel)]
    public static bool Factor(SquareView a, WorkerTeam? team = null)
    {
        int order = a.Order;
        if (order >= PackedCholesky.LeastOrder)
        {
            return PackedCholesky.Factor(a, team);
        }

        for (int i = 0; i < order; i += Strip)
        {
            (int from, int rows) = DueAt(i, order);
            int left = i & -Block, right = Simd.RoundUp(order);
            Products.SubtractTransposed(
                a.Row(i) + left, a.Row(from) + i, a.Row(from) + left, rows, order - left, i - from, a.Stride);
            if (!StripTriangle.TryFactor(a.Row(i) + i, a.Stride, order - i, out StripTriangle triangle))
            {
                return false;
            }

            triangle.SolveTransposed(a.Row(i), i & -Simd.Padding, right, a.Stride);
        }

        return true;
    }

    /// <summary>Solves UᵀX = B in place. B has U's stride; its width and U's order are whole blocks.</summary>
    [MethodImpl(Simd.Kernel)]
    public static void SolveTransposed(SquareView u, double* b, int width)
    {
        for (int i = 0; i < u.Order; i += Strip)
        {
            (int from, int rows) = DueAt(i, u.Order);
            double* target = b + ((long)i * u.Stride);
            Products.SubtractTransposed(
                target, u.Row(from) + i, b + ((long)from * u.Stride), rows, width, i - from, u.Stride);
            StripTriangle.Read(u.Row(i) + i, u.Stride, Strip).SolveTransposed(target, 0, width, u.Stride);
        }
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

    /// <summary>
    /// Overwrites U with the lower triangle of −A⁻¹, which is the sign that the product kernel gives.
    /// </summary>
    public static void InvertNegated(SquareView u, WorkerTeam? team = null)
    {
        int order = u.Order;
        using var scratch = new Scratch(SquareView.SizeOf(order));
        var x = new SquareView(scratch.Pointer, order);
        ClearLowerPanels(x);
        if (team is not null && order >= PackedCholesky.LeastOrder)
        {
            (SharedInverse.OfThread ??= new SharedInverse()).Run(u, x, team);
            return;
        }

        InvertColumns(u, x, 0, order);
        ClearLowerPanels(u);
        for (int i = 0; i < order; i += Block)
        {
            MultiplyRows(u, x, i);
        }
    }

    /// <summary>A range of columns of X = U⁻ᵀ, which starts with a panel. No range depends on another.</summary>
    [MethodImpl(Simd.Kernel)]
    private static void InvertColumns(SquareView u, SquareView x, int left, int right)
    {
        // X is lower triangular, so a panel of its rows ends with its own columns.
        for (int i = left; i < u.Order; i += Strip)
        {
            (int from, int rows) = DueAt(i, u.Order);
            for (int first = Math.Max(from, left); first < i; first += Panel)
            {
                int depth = Math.Min(Panel, i - first), columns = Math.Min(first + depth, right) - left;
                Products.SubtractTransposed(
                    x.Row(i) + left, u.Row(first) + i, x.Row(first) + left, rows, columns, depth, u.Stride);
            }

            if (i < right)
            {
                x[i, i] = x[i + 1, i + 1] = x[i + 2, i + 2] = x[i + 3, i + 3] = 1;
            }

            StripTriangle.Read(u.Row(i) + i, u.Stride, u.Order - i).SolveTransposed(
                x.Row(i), left, Math.Min(i + Strip, right), u.Stride);
        }
    }

    /// <summary>One block of rows of −XᵀX.</summary>
    private static void MultiplyRows(SquareView target, SquareView x, int i) => Products.SubtractTransposed(
        target.Row(i), x.Row(i) + i, x.Row(i), Math.Min(Block, x.Order - i), i + Block, x.Order - i, x.Stride);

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

    /// <summary>
    /// The two halves of an inversion as items for a team, kept so that an inversion allocates nothing.
    /// </summary>
    private sealed class SharedInverse
    {
        private const int Width = 4 * Panel;

        [ThreadStatic]
        public static SharedInverse? OfThread;

        private readonly Action<int> invert, multiply;
        private SquareView u, x;

        public SharedInverse()
        {
            invert = item => InvertColumns(u, x, item * Width, Math.Min((item + 1) * Width, u.Order));
            multiply = item => MultiplyRows(u, x, item * Block);
        }

        public void Run(SquareView factor, SquareView scratch, WorkerTeam team)
        {
            (u, x) = (factor, scratch);
            team.For((u.Order + Width - 1) / Width, invert);
            ClearLowerPanels(u);
            team.For((u.Order + Block - 1) / Block, multiply);
        }
    }
}
