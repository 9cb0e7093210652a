namespace BfgsAdmm.Native.Structs;

internal unsafe struct CProgress
{
    public long Size;
    public long Round;
    public double Objective;
    public double Residual;
    public long BytesSent;

    public static CProgress Of(RoundProgress round) =>
        new() { Size = sizeof(CProgress), Round = round.Round, Objective = round.Objective, Residual = round.Residual, BytesSent = round.BytesSent };
}
