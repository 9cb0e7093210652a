using BfgsAdmm.Numerics;

namespace BfgsAdmm.Data.Reading;

/// <summary>Keeps the rest of a pipe or of a compressed file, for a format that is not read in order.</summary>
internal static class SeekableCopy
{
    /// <summary>In memory if it is known to be small, and otherwise in a file that goes when it is disposed.</summary>
    public static Stream Of(Stream stream, long? size = null)
    {
        Stream copy = size <= RowStore.SmallBytes
            ? new MemoryStream()
            : new FileStream(
                Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, 0,
                FileOptions.DeleteOnClose);
        try
        {
            stream.CopyTo(copy);
            copy.Position = 0;
            return copy;
        }
        catch
        {
            copy.Dispose();
            throw;
        }
    }
}
