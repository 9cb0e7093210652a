using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Asks Linux to back large blocks with huge pages, which saves page faults when they are filled and address
/// translations when they are read.
/// </summary>
internal static unsafe partial class HugePages
{
    private const long PageBytes = 2 << 20;

    private const long SmallPageBytes = 4 << 10;
    private const int HugePageAdvice = 14;
    private const int PopulateAdvice = 23;
    private const int DiscardAdvice = 4;

    /// <summary>
    /// For an array that is about to be filled. One too small for many huge pages gets all its pages in one call.
    /// </summary>
    public static void Request<T>(T[] array)
        where T : unmanaged
    {
        fixed (T* first = array)
        {
            long bytes = (long)array.Length * sizeof(T);
            Request(first, bytes);
            if (bytes is >= 16 * SmallPageBytes and <= 8 * PageBytes)
            {
                AdviseWholePages(first, bytes, SmallPageBytes, PopulateAdvice);
            }
        }
    }

    public static void Request(void* block, long bytes) => AdviseWholePages(block, bytes, PageBytes, HugePageAdvice);

    /// <summary>Gives the system back the pages within a block whose contents nobody needs.</summary>
    public static void Discard(void* block, long bytes, bool onlyHuge = false) =>
        AdviseWholePages(block, bytes, onlyHuge ? PageBytes : Environment.SystemPageSize, DiscardAdvice);

    /// <summary>Fills a block with zeros. A large one then takes hardly any memory until it is written.</summary>
    public static void Zero(void* block, long bytes)
    {
        Discard(block, bytes, onlyHuge: true);

        // Discarded pages read as zeros, unless the system refused or the host's heap is shared.
        for (long first = 0; first < bytes; first += SmallPageBytes)
        {
            var piece = new Span<byte>((byte*)block + first, (int)Math.Min(SmallPageBytes, bytes - first));
            piece[..(piece.LastIndexOfAnyExcept((byte)0) + 1)].Clear();
        }
    }

    private static void AdviseWholePages(void* block, long bytes, long pageBytes, int advice)
    {
        long start = ((long)(nuint)block + pageBytes - 1) & -pageBytes, end = ((long)(nuint)block + bytes) & -pageBytes;
        if (start < end && OperatingSystem.IsLinux())
        {
            // Only a hint: a kernel that refuses it changes nothing.
            _ = Advise((nuint)start, (nuint)(end - start), advice);
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nuint start, nuint length, int advice);
}
