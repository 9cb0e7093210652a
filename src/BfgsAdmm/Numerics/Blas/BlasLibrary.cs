using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using System.Text;

namespace BfgsAdmm.Numerics;

/// <summary>The kinds of library whose speeds differ enough to need crossovers of their own.</summary>
internal enum BlasKind
{
    Unknown,

    /// <summary>A full MKL, or any MKL on an Intel processor.</summary>
    Mkl,

    /// <summary>An MKL without the symmetric routines, on another maker's processor.</summary>
    CutDownMkl,
    OpenBlasAvx512,
    OpenBlasAvx2,

    /// <summary>
    /// Other processors, and the slow kernels that OpenBLAS falls back on for one that it does not know.
    /// </summary>
    OpenBlasOther,
}

/// <summary>A loaded BLAS and LAPACK: what it is, its routines, and how to keep it on one thread.</summary>
internal sealed unsafe class BlasLibrary
{
    private readonly nint handle;
    private readonly string loadedAs;

    public BlasLibrary(nint handle, string loadedAs, bool useSymmetric = true)
    {
        (this.handle, this.loadedAs) = (handle, loadedAs);
        Routines = new BlasRoutines(handle, useSymmetric);
        Threads = BlasThreads.For(handle);
        if (NativeLibrary.TryGetExport(handle, "MKL_Get_Version_String", out nint describe))
        {
            (Name, Version) = ("MKL", WordAfter("Version", MklDescription(describe)));
            Kind = Routines.HasSymmetric || IsIntel ? BlasKind.Mkl : BlasKind.CutDownMkl;
        }
        else if (Text(handle, "openblas_get_config") is string configuration)
        {
            (Name, Version, Core) =
                ("OpenBLAS", WordAfter("OpenBLAS", configuration), Text(handle, "openblas_get_corename"));
            Kind = Core?.ToUpperInvariant() switch
            {
                "SKYLAKEX" or "COOPERLAKE" or "SAPPHIRERAPIDS" => BlasKind.OpenBlasAvx512,
                "HASWELL" or "ZEN" => BlasKind.OpenBlasAvx2,
                _ => BlasKind.OpenBlasOther,
            };
        }
    }

    public string Name { get; } = "unknown";

    public BlasKind Kind { get; }

    public string? Version { get; }

    /// <summary>The processor type whose kernels OpenBLAS runs.</summary>
    public string? Core { get; }

    public BlasRoutines Routines { get; }

    public BlasThreads Threads { get; }

    /// <summary>The file that the loader chose, where the platform tells; otherwise the name it was given.</summary>
    public string File
    {
        get
        {
            if (!NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "dladdr", out nint locate))
            {
                return loadedAs;
            }

            // Dl_info is four pointers, of which the first is the path.
            nint* found = stackalloc nint[4];
            return ((delegate* unmanaged<nint, nint*, int>)locate)(NativeLibrary.GetExport(handle, "dgemm_"), found)
                != 0
                ? Marshal.PtrToStringUTF8(found[0]) ?? loadedAs
                : loadedAs;
        }
    }

    // The vendor's name starts in EBX.
    private static bool IsIntel => X86Base.IsSupported && X86Base.CpuId(0, 0).Ebx == BitConverter.ToInt32("Genu"u8);

    /// <summary>The end of a sentence about the library, or null when it can be used.</summary>
    public static string? WhyUnusable(nint handle)
    {
        string[] missing =
            Array.FindAll(BlasRoutines.Required, name => !NativeLibrary.TryGetExport(handle, name, out _));
        return missing.Length > 0 ? $"lacks {string.Join(", ", missing)}" : null;
    }

    /// <summary>The same library as if it had only the required routines.</summary>
    public BlasLibrary WithoutSymmetricRoutines() => new(handle, loadedAs, useSymmetric: false);

    public override string ToString() =>
        $"{Name}{(Version is null ? "" : $" {Version}")}{(Core is null ? "" : $" ({Core} kernels)")}";

    private static string? Text(nint handle, string function) =>
        NativeLibrary.TryGetExport(handle, function, out nint address)
            ? Marshal.PtrToStringUTF8(((delegate* unmanaged<nint>)address)())
            : null;

    private static string MklDescription(nint describe)
    {
        const int Length = 256;
        byte* text = stackalloc byte[Length];
        new Span<byte>(text, Length).Clear();
        ((delegate* unmanaged<byte*, int, void>)describe)(text, Length - 1);
        return Encoding.UTF8.GetString(MemoryMarshal.CreateReadOnlySpanFromNullTerminated(text));
    }

    private static string? WordAfter(string word, string text) =>
        text.Split(' ').SkipWhile(each => each != word)
            .ElementAtOrDefault(1)?.Replace("-Product", "", StringComparison.Ordinal);
}
