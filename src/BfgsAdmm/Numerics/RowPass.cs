using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>Turns the products of some rows into the factors by which those rows are summed.</summary>
internal unsafe interface IRowFunction
{
    /// <summary>Replaces the numbers of the rows from the first on, and returns something to add up.</summary>
    double Apply(nint first, int count, double* numbers);
}

/// <summary>
/// Passes over a matrix, shared by the threads. The rows are cut into parts by their size alone and the parts are added
/// in order, so the number of threads never changes a result.
/// </summary>
internal static unsafe class RowPass
{
    /// <summary>What a row costs besides its entries, in sparse entries.</summary>
    public const double RowCost = 3;

    private const int MostParts = 64;

    // What a part must cost to be worth handing out.
    private const double LeastPartCost = 20_000;

    /// <summary>
    /// Writes Bᵀf(Ax), and returns the sum of what f returned. A and B have the same rows; no x stands for zeros.
    /// </summary>
    public static double Run<TFunction>(
        WorkerTeam team, RowMatrix a, ReadOnlySpan<double> x, TFunction f, RowMatrix b, Span<double> result,
        bool squared = false)
        where TFunction : struct, IRowFunction
    {
        Span<double> sums = stackalloc double[MostParts];
        using var input = new Scratch(x.IsEmpty ? 0 : a.InputLength);
        fixed (double* given = x.ContainsAnyExcept(0) ? x : default, target = result[..b.Columns], sum = sums)
        {
            double* point = InputOf(a, given, input.Pointer);
            int parts = b.Panels > 0
                ? InTwoSweeps(team, a, point, f, b, target, squared, sum)
                : InOneSweep(team, a, point, f, b, target, squared, sum);
            for (int part = 1; part < parts; part++)
            {
                sums[0] += sums[part];
            }
        }

        return sums[0];
    }

    /// <summary>Writes Ax.</summary>
    public static void Multiply(WorkerTeam team, RowMatrix a, ReadOnlySpan<double> x, double* products)
    {
        double* sums = stackalloc double[MostParts];
        using var input = new Scratch(a.InputLength);
        fixed (double* given = x.ContainsAnyExcept(0) ? x : default)
        {
            double* point = InputOf(a, given, input.Pointer);
            int parts = PartsFor(a, CostOf(a), a.Columns / 8);
            team.For(parts, new ProductPart<Unchanged>(a, point, default, products, parts, sums));
        }
    }

    /// <summary>Writes Aᵀ·factors.</summary>
    public static void Transpose(WorkerTeam team, RowMatrix a, double* factors, Span<double> result) =>
        Run(team, a, default, new Given(factors), a, result);

    /// <summary>Writes AAᵀ·factors over the first columns of A.</summary>
    public static void MultiplyOuter(WorkerTeam team, RowMatrix a, int columns, double* factors, double* products)
    {
        if (a is WideSparseMatrix wide)
        {
            wide.MultiplyOuter(columns, factors, products);
            return;
        }

        using var combination = new Scratch(a.Columns);
        Transpose(team, a, factors, combination.Span);
        combination.Span[columns..].Clear();
        Multiply(team, a, combination.Span, products);
    }

    /// <summary>Adds Aᵀ·diag(weights)·A to a lower triangle, over every block or one in so many.</summary>
    public static void AddGram(
        WorkerTeam team, RowMatrix a, double* weights, SquareView gram, DenseAlgebra algebra, int oneIn = 1)
    {
        long size = SquareView.SizeOf(gram.Order);
        int parts = PartsFor(a, a.GramCost / oneIn, size);
        int atOnce = PartsAtOnce(team, parts, size);
        using var others = new Scratch(Math.Min(atOnce, parts - 1) * size);
        for (int first = 0; first < parts; first += atOnce)
        {
            var wave = new Wave(first, Math.Min(atOnce, parts - first), parts);
            team.For(wave.Count, new GramPart(team, a, weights, gram, others.Pointer, wave, algebra, oneIn));
            for (int slot = 1; slot < wave.Slots; slot++)
            {
                gram.AddLower(1, new SquareView(others.Pointer + ((slot - 1) * size), gram.Order));
            }
        }
    }

    // Large private sums are made for as many parts at a time as there are threads.
    private static int PartsAtOnce(WorkerTeam team, int parts, long privateLength) =>
        parts * privateLength * sizeof(double) <= RowStore.SmallBytes / 4 ? parts : Math.Min(parts, team.Width);

    private static double CostOf(RowMatrix matrix) => matrix.PassCost + (RowCost * matrix.Blocks * matrix.BlockRows);

    // A power of two shares out evenly over the usual thread counts.
    private static int PartsFor(RowMatrix matrix, double cost, long privateLength)
    {
        double worthwhile = Math.Min(cost / Math.Max(LeastPartCost, 8.0 * privateLength), matrix.Blocks);
        return 1 << int.Log2((int)Math.Clamp(worthwhile, 1, MostParts));
    }

    private static double* InputOf(RowMatrix a, double* x, double* room)
    {
        if (x == null || a.InputLength == 0)
        {
            return x;
        }

        a.Spread(x, room);
        return room;
    }

    private static int InOneSweep<TFunction>(
        WorkerTeam team, RowMatrix a, double* x, TFunction f, RowMatrix b, double* result, bool squared, double* sums)
        where TFunction : struct, IRowFunction
    {
        long stride = (b.AccumulatorLength + Simd.Padding) / Simd.Padding * Simd.Padding;
        int parts = PartsFor(b, CostOf(b), stride);
        int atOnce = PartsAtOnce(team, parts, stride), length = b.InputLength == 0 ? b.Columns : (int)b.InputLength;
        using var accumulators = new Scratch(Math.Min(atOnce + 1, parts) * stride);
        for (int first = 0; first < parts; first += atOnce)
        {
            var wave = new Wave(first, Math.Min(atOnce, parts - first), parts);
            team.For(
                wave.Count, new FusedPart<TFunction>(a, x, f, b, squared, accumulators.Pointer, stride, wave, sums));
            double* total = b.InputLength == 0 && first + atOnce >= parts ? result : accumulators.Pointer;
            team.Sweep(length, new PartSum(accumulators.Pointer, stride, wave.Slots, total));
        }

        if (b.InputLength > 0)
        {
            b.Collect(accumulators.Pointer, result, squared);
        }

        return parts;
    }

    private static int InTwoSweeps<TFunction>(
        WorkerTeam team, RowMatrix a, double* x, TFunction f, RowMatrix b, double* result, bool squared, double* sums)
        where TFunction : struct, IRowFunction
    {
        using var factors = new Scratch((long)a.Blocks * a.BlockRows);
        int parts = PartsFor(a, CostOf(a), a.Columns / 8);
        team.For(parts, new ProductPart<TFunction>(a, x, f, factors.Pointer, parts, sums));
        team.For(b.Panels, new Panel(b, factors.Pointer, result, squared));
        return parts;
    }

    // Some parts in a row, each with a slot for its sums. After the first wave, slot 0 holds the total so far.
    private readonly record struct Wave(int First, int Count, int Parts)
    {
        public int Slots => SlotOf(Count);

        public int SlotOf(int item) => First == 0 ? item : item + 1;

        public (int First, int End) BlocksOf(int item, RowMatrix matrix) =>
            (matrix.FirstBlockOf(First + item, Parts), matrix.FirstBlockOf(First + item + 1, Parts));
    }

    private readonly struct Unchanged : IRowFunction
    {
        public double Apply(nint first, int count, double* numbers) => 0;
    }

    private readonly struct Given(double* factors) : IRowFunction
    {
        public double Apply(nint first, int count, double* numbers)
        {
            new Span<double>(factors + first, count).CopyTo(new Span<double>(numbers, count));
            return 0;
        }
    }

    // Each block is transposed while it is still in cache.
    private readonly struct FusedPart<TFunction>(
        RowMatrix a, double* x, TFunction f, RowMatrix b, bool squared, double* accumulators, long stride, Wave wave,
        double* sums)
        : IJob
        where TFunction : struct, IRowFunction
    {
        [MethodImpl(Simd.Kernel)]
        public void Run(int item)
        {
            byte* stack = stackalloc byte[(RowMatrix.MostBlockRows * sizeof(double)) + 63];
            double* factors = (double*)(((nint)stack + 63) & ~63),
                accumulator = accumulators + (wave.SlotOf(item) * stride);
            NativeMemory.Clear(accumulator, (nuint)stride * sizeof(double));
            double sum = 0;
            bool haveProducts = false;
            for ((int block, int end) = wave.BlocksOf(item, b); block < end; block++)
            {
                if (x == null)
                {
                    new Span<double>(factors, b.BlockRows).Clear();
                }
                else if (!haveProducts)
                {
                    a.Multiply(block, x, factors);
                }

                sum += f.Apply((nint)block * b.BlockRows, b.BlockRows, factors);
                haveProducts = x != null && a == b && block + 1 < end;
                if (haveProducts)
                {
                    a.Advance(block, factors, accumulator, x);
                }
                else
                {
                    b.AddTransposed(block, factors, accumulator, squared);
                }
            }

            b.Finish(accumulator);
            sums[wave.First + item] = sum;
        }
    }

    private readonly struct PartSum(double* accumulators, long stride, int parts, double* result) : ISweep
    {
        public void Run(int first, int count, Span<double> totals)
        {
            var sum = new Span<double>(result + first, count);
            new Span<double>(accumulators + first, count).CopyTo(sum);
            for (int part = 1; part < parts; part++)
            {
                TensorPrimitives.Add(sum, new Span<double>(accumulators + (part * stride) + first, count), sum);
            }
        }
    }

    private readonly struct ProductPart<TFunction>(
        RowMatrix a, double* x, TFunction f, double* products, int parts, double* sums)
        : IJob
        where TFunction : struct, IRowFunction
    {
        public void Run(int item)
        {
            (int first, int end, double sum) = (a.FirstBlockOf(item, parts), a.FirstBlockOf(item + 1, parts), 0);
            if (x == null)
            {
                NativeMemory.Clear(
                    products + ((nint)first * a.BlockRows), (nuint)(end - first) * (nuint)a.BlockRows * sizeof(double));
            }
            else
            {
                a.Multiply(first, end, x, products);
            }

            for (nint row = (nint)first * a.BlockRows; row < (nint)end * a.BlockRows; row += a.BlockRows)
            {
                sum += f.Apply(row, a.BlockRows, products + row);
            }

            sums[item] = sum;
        }
    }

    private readonly struct Panel(RowMatrix b, double* factors, double* result, bool squared) : IJob
    {
        public void Run(int item) => b.TransposePanel(item, factors, result, squared);
    }

    private readonly struct GramPart(
        WorkerTeam team, RowMatrix a, double* weights, SquareView gram, double* others, Wave wave, DenseAlgebra algebra,
        int oneIn)
        : IJob
    {
        public void Run(int item)
        {
            SquareView own = gram;
            if (wave.SlotOf(item) is int slot and > 0)
            {
                own = new SquareView(others + ((slot - 1) * SquareView.SizeOf(gram.Order)), gram.Order);
                own.Clear();
            }

            (int first, int end) = wave.BlocksOf(item, a);
            for (int block = Simd.RoundUp(first, oneIn); block < end && !team.IsAbandoning;
                block = oneIn > 1 ? block + oneIn : end)
            {
                a.AddGram(block, oneIn > 1 ? block + 1 : end, weights, own, algebra);
            }
        }
    }
}
