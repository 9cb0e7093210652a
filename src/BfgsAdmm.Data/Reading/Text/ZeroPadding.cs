namespace BfgsAdmm.Data.Reading;

/// <summary>The zeros that tapes and block copies add to the end of an archive.</summary>
internal static class ZeroPadding
{
    /// <summary>Reads to the end, or to a byte that is not zero.</summary>
    public static bool IsAllThatRemains(Stream stream)
    {
        Span<byte> rest = stackalloc byte[1024];
        while (stream.Read(rest) is int count and > 0)
        {
            if (rest[..count].ContainsAnyExcept((byte)0))
            {
                return false;
            }
        }

        return true;
    }
}
