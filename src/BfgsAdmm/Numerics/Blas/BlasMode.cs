namespace BfgsAdmm;

/// <summary>Whether dense algebra goes through MKL or OpenBLAS.</summary>
public enum BlasMode
{
    /// <summary>Where a library is found and is faster for the operation and its size.</summary>
    Auto,

    /// <summary>Never; no library is loaded.</summary>
    Off,

    /// <summary>Always. It is an error if no library is found.</summary>
    On,
}
