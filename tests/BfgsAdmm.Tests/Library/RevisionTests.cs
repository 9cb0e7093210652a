using BfgsAdmm.Data;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

public sealed class RevisionTests
{
    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void ACheckpointOfAnotherRevisionKeepsItsPointAndCountsAndGoesOnWarm(Method method)
    {
        using var folder = new ScratchFolder();
        var file = new CheckpointFile(folder.PathOf("state"), resume: true);
        SolverSettings settings = Fits.Settings(method);
        SolverSettings stopped = settings with { MaxRounds = method == Method.Auto ? 3 : 60 };
        Problem problem = Fits.Logistic();
        double start = Fits.Solve(problem, settings with { MaxRounds = 0 }).Objective;
        SolveResult best = Fits.Solve(problem, settings);

        SolveResult Resume(SolverSettings later)
        {
            File.Delete(folder.PathOf("state"));
            Fits.Solve(problem, stopped with { Checkpoint = new OtherRevision(file) });
            return Fits.Solve(problem, later with { Checkpoint = file });
        }

        SolveResult still = Resume(stopped), finished = Resume(settings);

        Assert.True(still.ResumedWarm);
        Assert.Equal((stopped.MaxRounds, stopped.MaxRounds), (still.ResumedAtRound, still.Rounds));
        Assert.InRange(still.Objective, best.Objective, best.Objective + (0.2 * (start - best.Objective)));
        Assert.InRange(still.GradientEvaluations, stopped.MaxRounds, long.MaxValue);
        Assert.Equal((true, SolveStatus.Converged), (finished.ResumedWarm, finished.Status));
        Close.Equal(best.Point(), finished.Point(), 1e-5, "The fit");
    }

    // Saves under another revision's name, with a section that this one could not read.
    private sealed class OtherRevision(CheckpointStore file) : CheckpointStore
    {
        internal override bool IsDue => false;

        internal override bool HoldsFormatOne(Communicator communicator) => false;

        internal override StoredSolve? Open(Communicator communicator) => null;

        internal override Exception Refusal(string cause) => file.Refusal(cause);

        internal override void Save(
            Communicator communicator,
            IReadOnlyList<Trait> identity,
            Action<StateArchive> shared,
            Action<StateArchive> own) =>
            file.Save(
                communicator,
                [.. identity.Select(trait => trait.Name == "revision" ? new Trait(trait.Name, "another") : trait)],
                shared,
                archive => archive.Value("something new", 1.5));
    }
}
