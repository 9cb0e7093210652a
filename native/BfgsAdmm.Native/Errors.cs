using System.Text.Unicode;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Native;

/// <summary>BFGS_ADMM_OK and BFGS_ADMM_ERROR_*.</summary>
internal enum ErrorCode
{
    Ok,
    Input,
    Version,
    Handle,
    State,
    Callback,
    Memory,
    Io,
    Rank,
    Load,
    Internal,
}

/// <summary>An error that only the C ABI knows.</summary>
internal sealed class AbiException(ErrorCode code, string message) : Exception(message)
{
    public ErrorCode Code => code;
}

/// <summary>Turns exceptions into a code and a text.</summary>
internal static unsafe class Errors
{
    // ERROR_CAPACITY in loader/part.h.
    private const int Capacity = 2048;

    private const string NoMemory = "Memory has run out. Under ulimit -v, raise the limit. With millions of features, "
        + "the runtime's share of it may be what is short: DOTNET_GCRegionRange sets that, in hexadecimal bytes.";

    /// <summary>Allocates nothing, so that it works when memory has run out.</summary>
    public static ErrorCode Report(Exception exception, byte* text)
    {
        if (exception is OutOfMemoryException)
        {
            // The host will need room to recover in.
            NativePool.FreeIdle();
        }

        string message =
            exception is OutOfMemoryException and not InsufficientMemoryException ? NoMemory : exception.Message;
        Utf8.FromUtf16(message, new Span<byte>(text, Capacity - 1), out _, out int written);
        text[written] = 0;
        return exception switch
        {
            AbiException known => known.Code,
            BadInputException => ErrorCode.Input,
            OutOfMemoryException => ErrorCode.Memory,
            IOException or UnauthorizedAccessException => ErrorCode.Io,
            _ => ErrorCode.Internal,
        };
    }
}
