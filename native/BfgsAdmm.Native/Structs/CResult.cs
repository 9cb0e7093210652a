using System.Diagnostics;

namespace BfgsAdmm.Native.Structs;

internal struct CResult : IVersioned<CResult>
{
    public long Size;
    public long Status;
    public double Intercept;
    public double Objective;
    public double Residual;
    public double ConsensusResidual;
    public long Rounds;
    public long ResumedAtRound;
    public long SafeSteps;
    public long GradientEvaluations;
    public long HessianEvaluations;
    public long GlobalReductions;
    public long BytesSent;
    public double SetupSeconds;
    public double SolveSeconds;
    public double GapBound;
    public long UnboundedFeatures;
    public long UnresolvedFeatures;
    public long ResumedWarm;
    public long Hops;

    public static string Name => "bfgs_admm_result";

    public static CResult Of(SolveResult result, SolveStatus status) => new()
    {
        Status = status switch
        {
            SolveStatus.Converged => 1,
            SolveStatus.MaxRounds => 2,
            SolveStatus.Cancelled => 3,
            SolveStatus.Stalled => 4,
            SolveStatus.Diverged => 5,
            SolveStatus.NoFiniteOptimum => 6,
            _ => throw new UnreachableException($"The status {status} has no number in the header."),
        },
        Intercept = result.Intercept,
        Objective = result.Objective,
        Residual = result.Residual,
        ConsensusResidual = result.ConsensusResidual,
        Rounds = result.Rounds,
        ResumedAtRound = result.ResumedAtRound ?? -1,
        SafeSteps = result.SafeSteps,
        GradientEvaluations = result.GradientEvaluations,
        HessianEvaluations = result.HessianEvaluations,
        GlobalReductions = result.GlobalReductions,
        Hops = result.Hops ?? -1,
        BytesSent = result.BytesSent,
        SetupSeconds = result.SetupTime.TotalSeconds,
        SolveSeconds = result.SolveTime.TotalSeconds,
        GapBound = result.GapBound ?? double.PositiveInfinity,
        UnboundedFeatures = result.UnboundedFeatures.Length,
        UnresolvedFeatures = result.UnresolvedFeatures.Length,
        ResumedWarm = result.ResumedWarm ? 1 : 0,
    };
}
