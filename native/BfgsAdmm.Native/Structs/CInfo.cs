using System.Runtime.InteropServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Native.Structs;

internal unsafe struct CInfo : IVersioned<CInfo>
{
    private static readonly nint VersionText =
        Marshal.StringToCoTaskMemUTF8(typeof(Solver).Assembly.GetName().Version!.ToString(3));

    public long Size;
    public byte* Version;
    public byte* Level;
    public long VectorBits;

    public static string Name => "bfgs_admm_info";

    /// <summary>The name that the loader chose this part by.</summary>
    public static byte* LoadedLevel { get; set; }

    public static CInfo Defaults =>
        new() { Version = (byte*)VersionText, Level = LoadedLevel, VectorBits = 64 * Simd.Width };
}
