using System.IO.Compression;

namespace BfgsAdmm.Data.Reading;

/// <summary>
/// Decompresses gzip and notices truncation, which <see cref="GZipStream"/> does only under a process-wide switch.
/// A known member is appended to the input; it comes out intact only if the file ended between members.
/// </summary>
internal sealed class GzipMembers : ForwardStream
{
    private readonly MarkedInput input;
    private readonly GZipStream gzip;
    private bool ended;

    public GzipMembers(Stream compressed)
    {
        input = new MarkedInput(compressed);
        gzip = new GZipStream(input, CompressionMode.Decompress);
    }

    private static ReadOnlySpan<byte> Marker => "end of input"u8;

    public override int Read(Span<byte> buffer)
    {
        if (ended || buffer.IsEmpty)
        {
            return 0;
        }

        try
        {
            // GZipStream asks for input only when it has no output left, so no read mixes the file with the marker.
            int count = gzip.Read(buffer);
            if (count > 0 && !input.FileEnded)
            {
                return count;
            }

            // GZipStream also stops, without a word, at anything after a member that is not another member.
            if (!input.FileEnded)
            {
                ended = input.IsInPadding();
                return ended ? 0 : throw new InvalidDataException();
            }

            byte[] rest = new byte[Marker.Length + 1];
            byte[] tail =
                [.. buffer[..count], .. rest.AsSpan(0, gzip.ReadAtLeast(rest, rest.Length, throwOnEndOfStream: false))];
            ended = Marker.SequenceEqual(tail);
            return ended ? 0 : throw new InvalidDataException();
        }
        catch (InvalidDataException e)
        {
            throw new IOException("the gzip archive is truncated or damaged.", e);
        }
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            gzip.Dispose();
        }

        base.Dispose(disposing);
    }

    private sealed class MarkedInput(Stream file) : ForwardStream
    {
        private MemoryStream? marker;
        private int heldZeros;
        private bool gaveOnlyZeros;

        public bool FileEnded => marker is not null;

        /// <summary>Whether the last read and all that follows it are zeros.</summary>
        public bool IsInPadding() => gaveOnlyZeros && ZeroPadding.IsAllThatRemains(file);

        public override int Read(Span<byte> buffer)
        {
            if (marker is null)
            {
                if (ReadFile(buffer) is int count and > 0)
                {
                    return count;
                }

                marker = new MemoryStream();
                using (var member = new GZipStream(marker, CompressionLevel.Fastest, leaveOpen: true))
                {
                    member.Write(Marker);
                }

                marker.Position = 0;
            }

            return marker.Read(buffer);
        }

        // GZipStream does not say where in a read it stopped, so zeros at the end of one are given on their own.
        private int ReadFile(Span<byte> buffer)
        {
            int count = Math.Min(heldZeros, buffer.Length);
            if (count > 0)
            {
                buffer[..count].Clear();
                (heldZeros, gaveOnlyZeros) = (heldZeros - count, true);
                return count;
            }

            count = file.Read(buffer);
            int beforeZeros = buffer[..count].LastIndexOfAnyExcept((byte)0) + 1;
            gaveOnlyZeros = beforeZeros == 0;
            heldZeros = gaveOnlyZeros ? 0 : count - beforeZeros;
            return count - heldZeros;
        }
    }
}
