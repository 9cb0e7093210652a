using System.Runtime.InteropServices;
using System.Text;

namespace BfgsAdmm.Mpi;

/// <summary>What one rank tells the others when it fails.</summary>
internal sealed record RankFailure(int Rank, bool IsBadInput, string Cause)
{
    // Short enough for every MPI to deliver without waiting for the receiver.
    private const int LongestCause = 1000;

    public string Message => $"rank {Rank}: {Cause}";

    public static RankFailure Of(int rank, Exception cause)
    {
        string text =
            cause is BadInputException or IOException ? cause.Message : $"{cause.GetType().Name}: {cause.Message}";
        return new RankFailure(
            rank, cause is BadInputException, text.Length > LongestCause ? text[..LongestCause] + "..." : text);
    }

    public static RankFailure Decode(int rank, ReadOnlySpan<double> notice) =>
        new(rank, notice[0] != 0, Encoding.UTF8.GetString(MemoryMarshal.AsBytes(notice[1..]).TrimEnd((byte)0)));

    public double[] Encode()
    {
        double[] notice = new double[2 + (Encoding.UTF8.GetByteCount(Cause) / sizeof(double))];
        notice[0] = IsBadInput ? 1 : 0;
        Encoding.UTF8.GetBytes(Cause, MemoryMarshal.AsBytes(notice.AsSpan(1)));
        return notice;
    }

    public Exception ToException() =>
        IsBadInput ? new BadInputException(Message) : new InvalidOperationException(Message);
}
