using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Benchmarks;

/// <summary>The whole curvature step against the same step by plain BLAS calls.</summary>
internal static class PlainBlasComparison
{
    private static readonly int[] UsualOrders = [24, 32, 50, 64, 100, 128, 200, 256, 400, 512, 768, 1024, 2048, 4096];

    public static int Run(int[] orders)
    {
        if (PlainBlasStep.Configuration is null)
        {
            Console.Error.WriteLine("This comparison needs OpenBLAS.");
            return 1;
        }

        Console.WriteLine($"{Simd.Width} doubles a vector; {PlainBlasStep.Configuration}");
        Console.WriteLine($"{"d",6} {"fused µs",10} {"BLAS µs",10} {"speed-up",9}");
        foreach (int order in orders.Length > 0 ? orders : UsualOrders)
        {
            using var arena = new Arena();
            var fused = new Walk(order,
                new ShiftedBfgs(() => new PackedSymmetric(arena), order, Walk.Shift, Walk.InitialInverse, cap: null));
            var plain = new Walk(order, new PlainBlasStep(arena, order, Walk.Shift, Walk.InitialInverse));
            fused.RequireSameSteps(plain);
            (double ours, double theirs) = BestTimes.Of(() => BestTimes.Seconds(order, () => fused.Advance()),
                () => BestTimes.Seconds(order, () => plain.Advance()));
            fused.RequireLearning();
            plain.RequireLearning();
            Console.WriteLine($"{order,6} {ours * 1e6,10:0.000} {theirs * 1e6,10:0.000} {theirs / ours,9:0.00}");
        }

        return 0;
    }
}
