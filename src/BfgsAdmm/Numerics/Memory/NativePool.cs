using System.Numerics;
using System.Runtime.InteropServices;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Cache-line aligned native memory. Returned blocks are kept for reuse, which saves their page faults.
/// </summary>
internal static unsafe class NativePool
{
    private const int Alignment = 64;
    private const long MostIdleBytes = 512L << 20;
    private const int ClassesPerDoubling = 4;

    // A new block of this size takes the place of the idle ones, so that they do not add to the process's peak.
    private const long LargeBytes = 32L << 20;

    private static readonly Lock Gate = new();

    // Each idle block holds the address of the next one of its size.
    private static readonly nint[] IdleHeads = new nint[64 * ClassesPerDoubling];
    private static long idleBytes;

    /// <summary>Where an empty block lies, which needs no renting. Loops may count back from it.</summary>
    public static void* Nothing { get; } = NativeMemory.AlignedAlloc(4 * Alignment, Alignment);

    public static long RentedBytes { get; private set; }

    /// <summary>The largest <see cref="RentedBytes"/> since this was last set.</summary>
    public static long PeakBytes { get; set; }

    /// <summary>Rents an uninitialised block and rounds <paramref name="bytes"/> up to its size.</summary>
    public static void* Rent(ref long bytes)
    {
        int sizeClass = SizeClass(ref bytes);
        void* block;
        lock (Gate)
        {
            block = (void*)IdleHeads[sizeClass];
            if (block == null)
            {
                if (bytes >= LargeBytes)
                {
                    FreeIdle();
                }

                MemoryRoom.Require(bytes, "The solve");
                block = Allocate(bytes);
                HugePages.Request(block, bytes);
            }
            else
            {
                IdleHeads[sizeClass] = *(nint*)block;
                idleBytes -= bytes;
            }

            RentedBytes += bytes;
            PeakBytes = Math.Max(PeakBytes, RentedBytes);
        }

        return block;
    }

    public static void Return(void* block, long bytes)
    {
        int sizeClass = SizeClass(ref bytes);
        lock (Gate)
        {
            RentedBytes -= bytes;
            if (idleBytes + bytes <= MostIdleBytes)
            {
                *(nint*)block = IdleHeads[sizeClass];
                IdleHeads[sizeClass] = (nint)block;
                idleBytes += bytes;
                return;
            }
        }

        NativeMemory.AlignedFree(block);
    }

    /// <summary>Gives the blocks that are kept for reuse back to the system.</summary>
    public static void FreeIdle()
    {
        lock (Gate)
        {
            for (int sizeClass = 0; sizeClass < IdleHeads.Length; sizeClass++)
            {
                while (IdleHeads[sizeClass] is nint block and not 0)
                {
                    IdleHeads[sizeClass] = *(nint*)block;

                    // The C heap would keep the pages of a block in its middle.
                    HugePages.Discard((void*)block, BytesOf(sizeClass));
                    NativeMemory.AlignedFree((void*)block);
                }
            }

            idleBytes = 0;
        }
    }

    private static void* Allocate(long bytes)
    {
        try
        {
            return NativeMemory.AlignedAlloc((nuint)bytes, Alignment);
        }
        catch (OutOfMemoryException) when (idleBytes > 0)
        {
            FreeIdle();
            return Allocate(bytes);
        }
    }

    private static long BytesOf(int sizeClass) =>
        (ClassesPerDoubling + 1L + (sizeClass % ClassesPerDoubling)) << (sizeClass / ClassesPerDoubling);

    private static int SizeClass(ref long bytes)
    {
        long last = Math.Max(bytes, 4 * Alignment) - 1;
        int shift = BitOperations.Log2((ulong)last) - 2;
        long quarters = last >> shift;
        int sizeClass = (shift * ClassesPerDoubling) + (int)(quarters - ClassesPerDoubling);
        bytes = BytesOf(sizeClass);
        return sizeClass;
    }
}
