namespace BfgsAdmm;

/// <summary>The spellings in messages, on the command line and in files.</summary>
internal static class Names
{
    public static string Of(Method method) => method switch
    {
        Method.Auto => "auto",
        Method.Paper => "paper",
        Method.FirstOrder => "first-order",
        Method.PgExtra => "pg-extra",
        Method.P2d2 => "p2d2",
        _ => throw new ArgumentOutOfRangeException(nameof(method)),
    };

    public static string Of(SolveStatus status) => status switch
    {
        SolveStatus.Converged => "converged",
        SolveStatus.MaxRounds => "max_rounds",
        SolveStatus.Cancelled => "cancelled",
        SolveStatus.Stalled => "stalled",
        SolveStatus.Diverged => "diverged",
        SolveStatus.NoFiniteOptimum => "no_finite_optimum",
        _ => throw new ArgumentOutOfRangeException(nameof(status)),
    };
}
