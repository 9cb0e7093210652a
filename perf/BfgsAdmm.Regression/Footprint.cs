using BfgsAdmm.Numerics;

namespace BfgsAdmm.Regression;

/// <summary>What a solve allocates on the calling thread, and the most native memory that it holds.</summary>
internal readonly record struct Footprint(SolveResult Result, long ManagedBytes, long NativePeakBytes)
{
    public static Footprint Of(Func<SolveResult> solve)
    {
        long rented = NativePool.PeakBytes = NativePool.RentedBytes, allocated = GC.GetAllocatedBytesForCurrentThread();
        SolveResult result = solve();
        return new Footprint(result, GC.GetAllocatedBytesForCurrentThread() - allocated, NativePool.PeakBytes - rented);
    }
}
