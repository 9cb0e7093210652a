using BfgsAdmm.Tests.Auto;

namespace BfgsAdmm.Tests;

public sealed class UsersProxTests
{
    /// <summary>No duality gap vouches for it and no model holds past a corner, so the gradient must vanish.</summary>
    [SeededProperty]
    public void ALossWithCornersConvergesUnderAUsersProx(Random random)
    {
        var penalty = PlainPenalty.Draw(random, (PenaltyKind)random.Next(5), random.Next(15, 35), size: 0.05);
        TableProblem plain = Tables.Draw(random, random.Next(2) == 0 ? "huber" : "squared-hinge", penalty, count: 60);
        Rows rows = plain.View(Enumerable.Range(0, plain.Rows.Length), sparse: false);
        var settings = new SolverSettings { Threads = 1 };

        SolveResult result = Fits.Solve(
            Problem.FromRows(rows, plain.Loss, new ProxOnly(plain.Penalty), plain.Intercept), settings);

        Assert.Equal(SolveStatus.Converged, result.Status);
        Close.Equal(Fits.Solve(plain.ToProblem(), settings).Objective, result.Objective, 1e-8, "The objective");
    }
}
