using System.Diagnostics;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Benchmarks;

/// <summary>Times each dense operation on the managed kernels and on the library that the solver would find.</summary>
internal static unsafe class CrossoverSweep
{
    // A smaller gain is within the noise, and does not pay for loading the library.
    private const double LeastGain = 1.1;
    private const int PanelLength = 256, PanelStride = PanelLength + Simd.Padding;

    private static readonly int[] UsualOrders = [8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096];

    public static int Run(int[] orders)
    {
        if (BlasSearch.Default.Library is not BlasLibrary library)
        {
            Console.Error.WriteLine(BlasSearch.Default.Failure);
            return 1;
        }

        orders = orders.Length > 0 ? orders : UsualOrders;
        DenseOperation[] operations = Enum.GetValues<DenseOperation>();
        int?[] crossovers = new int?[operations.Length];
        Console.WriteLine(
            $"{Simd.Width} doubles a vector; {library}. Managed µs, and the library's speed-up over that.");
        Console.WriteLine($"{"order",9}{string.Concat(operations.Select(operation => $"{operation,19}"))}");
        foreach (int order in orders)
        {
            Console.Write($"{order,9}");
            foreach (DenseOperation operation in operations)
            {
                using var arena = new Arena();
                (double managed, double native) = BestTimes.Of(Timer(arena, DenseAlgebra.Managed, operation, order),
                    Timer(arena, new DenseAlgebra(library), operation, order));
                crossovers[(int)operation] = managed >= LeastGain * native ? crossovers[(int)operation] ?? order : null;
                Console.Write($"{managed * 1e6,13:0.00}{managed / native,6:0.00}");
            }

            Console.WriteLine();
        }

        Console.WriteLine($"crossover{string.Concat(crossovers.Select(order => $"{(object?)order ?? "never",19}"))}");
        return 0;
    }

    private static Func<double> Timer(Arena arena, DenseAlgebra algebra, DenseOperation operation, int order)
    {
        Pooled<double> original = PositiveDefinite(arena, order), work = arena.New<double>(original.Length);
        var square = new SquareView(work.Pointer, order);
        switch (operation)
        {
            case DenseOperation.Gram:
                Pooled<double> panel = Draw(arena, Simd.RoundUp(order, 4) * PanelStride);
                return () => BestTimes.Seconds(
                    8 * order, () => algebra.AddGram(square, panel.Pointer, PanelLength, PanelStride));
            case DenseOperation.Curvature:
                SymmetricMatrix matrix = algebra.NewSymmetric(arena);
                matrix.SetLower(new SquareView(original.Pointer, order), 1);
                Pooled<double> vector = Draw(arena, order);
                return () => BestTimes.Seconds(order, () => UpdateAndMultiply(matrix, vector.Span));
            case DenseOperation.Invert:
                Factor(algebra, new SquareView(original.Pointer, order));
                return () => OnFreshCopy(original, work, () => algebra.InvertNegated(square));
            default:
                return () => OnFreshCopy(original, work, () => Factor(algebra, square));
        }
    }

    private static void Factor(DenseAlgebra algebra, SquareView a)
    {
        if (!algebra.Factor(a))
        {
            throw new InvalidOperationException("A positive definite matrix was refused.");
        }
    }

    // BLAS skips the zeros of an update, so it has to be filled in every time.
    private static void UpdateAndMultiply(SymmetricMatrix matrix, ReadOnlySpan<double> vector)
    {
        vector.CopyTo(matrix.Plus);
        vector[1..].CopyTo(matrix.Minus);
        for (int k = 0; k < SymmetricMatrix.Products; k++)
        {
            vector.CopyTo(matrix.Input(k));
        }

        matrix.UpdateAndMultiply();
    }

    private static double OnFreshCopy(Pooled<double> original, Pooled<double> work, Action action)
    {
        original.Span.CopyTo(work.Span);
        long start = Stopwatch.GetTimestamp();
        action();
        return BestTimes.SecondsSince(start);
    }

    private static Pooled<double> PositiveDefinite(Arena arena, int order)
    {
        Pooled<double> values = Draw(arena, SquareView.SizeOf(order));
        var matrix = new SquareView(values.Pointer, order);
        matrix.MirrorLower();
        for (int i = 0; i < order; i++)
        {
            matrix[i, i] = order;
        }

        return values;
    }

    private static Pooled<double> Draw(Arena arena, long count)
    {
        var random = new Random(1);
        Pooled<double> values = arena.New<double>(count);
        foreach (ref double value in values.Span)
        {
            value = random.NextDouble() - 0.5;
        }

        return values;
    }
}
