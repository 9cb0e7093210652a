using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>Asks Linux to back large blocks with huge pages, which saves page faults when they are filled and address translations when they are read.</summary>
internal static unsafe partial class HugePages
{
    public const long PageBytes = 2 << 20;

    private const int HugePageAdvice = 14;

    public static void Request<T>(T[] array)
        where T : unmanaged
    {
        fixed (T* first = array)
        {
            Request(first, (long)array.Length * sizeof(T));
        }
    }

    public static void Request(void* block, long bytes)
    {
        long start = ((long)(nuint)block + PageBytes - 1) & -PageBytes, end = ((long)(nuint)block + bytes) & -PageBytes;
        if (start < end && OperatingSystem.IsLinux())
        {
            // Only a hint: a kernel that refuses it changes nothing.
            _ = Advise((nuint)start, (nuint)(end - start), HugePageAdvice);
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nuint start, nuint length, int advice);
}
