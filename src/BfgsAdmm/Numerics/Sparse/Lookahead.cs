using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Fetches a stretch of memory into the second-level cache a little at a time, while other work goes on. The
/// processor's own prefetching cannot follow tiles that lie far apart, or a panel that is read at random.
/// </summary>
internal unsafe struct Lookahead
{
    private const int LineBytes = 64;

    private readonly nint stepBytes;
    private byte* next;

    public Lookahead(void* first, long bytes, int steps)
    {
        next = (byte*)first;
        stepBytes = first == null ? 0 : (nint)((bytes / steps) + LineBytes - 1) & -LineBytes;
    }

    public static void Fetch(void* first, long bytes) => new Lookahead(first, bytes, 1).Step();

    [MethodImpl(Simd.Inline)]
    public void Step()
    {
        for (byte* end = next + stepBytes; Sse.IsSupported && next < end; next += LineBytes)
        {
            Sse.Prefetch1(next);
        }
    }
}
