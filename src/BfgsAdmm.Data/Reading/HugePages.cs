using System.Runtime.InteropServices;

namespace BfgsAdmm.Data.Reading;

/// <summary>Asks Linux to back a large array with huge pages. Faulting it in 4 KiB at a time costs more than parsing its content.</summary>
internal static unsafe partial class HugePages
{
    private const long PageBytes = 2 << 20;
    private const int HugePageAdvice = 14;

    public static void Request<T>(T[] array)
        where T : unmanaged
    {
        long bytes = (long)array.Length * sizeof(T);
        if (bytes < PageBytes || !OperatingSystem.IsLinux())
        {
            return;
        }

        fixed (T* first = array)
        {
            long start = ((long)(nuint)first + PageBytes - 1) & -PageBytes, end = ((long)(nuint)first + bytes) & -PageBytes;

            // Only a hint: a kernel that refuses it changes nothing.
            _ = Advise((nuint)start, (nuint)(end - start), HugePageAdvice);
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nuint start, nuint length, int advice);
}
