namespace BfgsAdmm.Native.Structs;

internal unsafe struct CProgress
{
    public long Size;
    public long Round;
    public double Objective;
    public double Residual;
    public long BytesSent;
    public long Fold;
    public long Step;

    public static CProgress Of(FitProgress progress) => new()
    {
        Size = sizeof(CProgress),
        Round = progress.Solve.Round,
        Objective = progress.Solve.Objective,
        Residual = progress.Solve.Residual,
        BytesSent = progress.Solve.BytesSent,
        Fold = progress.Fold,
        Step = progress.Step,
    };
}
