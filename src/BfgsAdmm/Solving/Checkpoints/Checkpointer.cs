using BfgsAdmm.Methods;
using BfgsAdmm.Numerics;
using BfgsAdmm.Stopping;

namespace BfgsAdmm.Solving;

/// <summary>How a solve goes on from a checkpoint, whose point is the anchor by now.</summary>
/// <param name="Counts">The work that the checkpoint stands for.</param>
/// <param name="IsWarm">Whether only the point and the counts could be kept.</param>
internal sealed record Resumption(WorkCounts Counts, bool IsWarm)
{
    /// <summary>The round that the method's state stands for; null if the method has to begin afresh.</summary>
    public int? ReplayFrom { get; init; }

    /// <summary>Each local agent's own count.</summary>
    public long[]? AgentGradients { get; init; }

    /// <summary>How the solve had ended, if that still stands.</summary>
    public SolveStatus? Ending { get; init; }

    public double Disagreement { get; init; }
}

/// <summary>
/// Saves and resumes one solver: a <see cref="CheckpointCore"/>, then a section of the method's revision.
/// </summary>
internal sealed class Checkpointer
{
    private const string Revision = "revision";

    // More than another processor's rounding could explain.
    private const double ForeignValue = 1e-10;

    private readonly CheckpointStore store;
    private readonly Setup setup;
    private readonly Trait[] problemTraits, layoutTraits;
    private readonly FormatOne? formatOne;
    private readonly PointRecord finalPoint;

    public Checkpointer(Arena arena, CheckpointStore store, Setup setup, Problem problem)
    {
        (this.store, this.setup, finalPoint) = (store, setup, new PointRecord(arena));
        problemTraits = SolveIdentity.OfProblem(problem, setup.Settings, Communicator);
        layoutTraits = SolveIdentity.OfLayout(problem, setup.Settings, setup.Network);
        formatOne = store.HoldsFormatOne(Communicator) ? new FormatOne(problem, setup) : null;
    }

    public bool IsDue => store.IsDue;

    private Communicator Communicator => setup.Network.Communicator;

    private Incumbent Incumbent => setup.Incumbent;

    public void Save(ISupervisor supervisor, WorkCounts counts, SolveStatus? ending, double disagreement)
    {
        supervisor.Settle();
        Span<double> gradients = [counts.Gradients];
        Communicator.Max(gradients);
        counts = counts with { Gradients = (long)gradients[0] };
        double value = Incumbent.Widening > 1
            ? setup.Observe(setup.Objective.All, Incumbent.Anchor.X)
            : setup.Objective.Reported(Incumbent.Anchor.Value);
        var core = new CheckpointCore(setup.UsersPoint(), value, counts, ending, setup.Settings.Tolerance);
        if (ending is not null)
        {
            finalPoint.Take(Incumbent.Anchor, setup.Objective);
        }

        void Shared(StateArchive archive)
        {
            core.Persist(archive);
            if (ending is null)
            {
                supervisor.PersistShared(archive, counts.Rounds);
            }
            else
            {
                PersistEnd(archive, disagreement);
            }
        }

        Trait[] identity =
        [
            .. layoutTraits, .. problemTraits, .. SolveIdentity.Of(setup.Regularizer),
            new(Revision, RevisionOf(supervisor)),
        ];
        store.Save(Communicator, identity, Shared, archive => PersistOwn(archive, supervisor));
    }

    /// <summary>
    /// Refuses a checkpoint of another solve, whether it is to be resumed or not. Null if there is none to go on from.
    /// </summary>
    /// <param name="supervisor">What is to go on.</param>
    /// <param name="isMeasured">Whether the problem has been measured at its start; if not, resuming does that.</param>
    public Resumption? Resume(ISupervisor supervisor, bool isMeasured)
    {
        if (store.Open(Communicator) is not StoredSolve stored)
        {
            return null;
        }

        if (stored.Version == 1)
        {
            Require(stored.Identity, (formatOne ?? throw store.Refusal("it was replaced after the solver was created."))
                .Identity(layoutTraits, problemTraits));
            return stored.Resumes ? ResumeFormatOne(stored.Own!, supervisor) : null;
        }

        // On another number of ranks, the agents and their graph may differ too.
        bool sameRanks = stored.Identity.GetValueOrDefault("ranks") == layoutTraits[0].Value;
        stored.Identity.Remove(Revision, out string? revision);
        Array.ForEach(sameRanks ? [] : layoutTraits, trait => stored.Identity[trait.Name] = trait.Value);
        Require(stored.Identity, [.. problemTraits, .. layoutTraits, .. SolveIdentity.Of(setup.Regularizer)]);
        if (!stored.Resumes)
        {
            return null;
        }

        if (!isMeasured)
        {
            setup.StartCold();
        }

        var core = CheckpointCore.Read(stored.Shared!, setup.Units.Users.Dimension);
        RequireSameObjective(core);
        return sameRanks && revision == RevisionOf(supervisor)
            ? ResumeExactly(core, stored, supervisor)
            : ResumeWarm(core, supervisor);
    }

    // The network decides the plan of auto, and the order in which ranks add.
    private string RevisionOf(ISupervisor supervisor) =>
        (setup.Settings, setup.Network.Communicator.Links) is var (settings, links)
        && (Communicator.Size > 1 || (settings.Latency ?? settings.Bandwidth) is not null)
        && settings.Method == Method.Auto
            ? FormattableString.Invariant($"{supervisor.Revision} for {links.Latency} s and {links.Bandwidth} B/s")
            : supervisor.Revision;

    private Resumption ResumeWarm(CheckpointCore core, ISupervisor supervisor)
    {
        setup.MoveTo(setup.Units.FromUsers(core.Point));
        supervisor.Adopt();
        return new Resumption(core.Counts, IsWarm: true);
    }

    private Resumption ResumeExactly(CheckpointCore core, StoredSolve stored, ISupervisor supervisor)
    {
        var resumption =
            new Resumption(core.Counts, IsWarm: false) { AgentGradients = PersistOwn(stored.Own!, supervisor) };
        if (core.Ending is null)
        {
            return resumption with { ReplayFrom = supervisor.PersistShared(stored.Shared!, core.Counts.Rounds) };
        }

        (double gap, double yardstick, double disagreement) = PersistEnd(stored.Shared!, 0);
        finalPoint.Restore(Incumbent);

        // A solve that had ended is judged again only by another tolerance. The bound and the diagnosis are not stored.
        if (core.Tolerance != setup.Settings.Tolerance)
        {
            return resumption;
        }

        Incumbent.Verdict =
            setup.Certificate.Assess(Incumbent.Anchor, Scrutiny.Closing) with { Gap = gap, Yardstick = yardstick };
        return resumption with { Ending = core.Ending, Disagreement = disagreement };
    }

    private Resumption ResumeFormatOne(StateArchive archive, ISupervisor supervisor)
    {
        (CheckpointCore core, double[] stored, long[] gradients) = formatOne!.Read(archive);
        RequireSameObjective(core);
        if (!formatOne.HasSameCoordinates)
        {
            return ResumeWarm(core, supervisor);
        }

        setup.MoveTo(stored);
        Incumbent.Verdict = setup.Certificate.Glance(Incumbent.Anchor);
        supervisor.PersistOwn(archive);
        return new Resumption(core.Counts, IsWarm: false)
        {
            AgentGradients = gradients,
            ReplayFrom = core.Ending is null ? core.Counts.Rounds : null,
        };
    }

    private (double Gap, double Yardstick, double Disagreement) PersistEnd(StateArchive archive, double disagreement)
    {
        finalPoint.Persist(archive);
        return (archive.Value("gap", Incumbent.Verdict.Gap), archive.Value("yardstick", Incumbent.Verdict.Yardstick),
            archive.Value("disagreement", disagreement));
    }

    private long[] PersistOwn(StateArchive archive, ISupervisor supervisor)
    {
        long[] gradients = archive.Array(
            "gradient evaluations", Array.ConvertAll(setup.Objective.All.Losses, loss => loss.GradientEvaluations));
        supervisor.PersistOwn(archive);
        return gradients.Length == setup.Network.Count
            ? gradients
            : throw store.Refusal("it belongs to other settings: its agents were shared out otherwise.");
    }

    // A user's loss or regulariser cannot be hashed, so it is known by its value.
    private void RequireSameObjective(CheckpointCore core)
    {
        double size = Math.Abs(core.Objective) + setup.Objective.ReportedGap(setup.Certificate.Scale.Magnitude);
        if ((setup.Objective.Labels is null || !setup.Objective.All.Penalty.IsBuiltIn)
            && !(Math.Abs(setup.Observe(setup.Objective.All, setup.Units.FromUsers(core.Point)) - core.Objective)
                <= ForeignValue * size))
        {
            throw store.Refusal(
                "it belongs to another objective: the loss or the regulariser has another value at its point.");
        }
    }

    // A trait that only one side has counts as the default there, so that later releases can add traits.
    private void Require(Dictionary<string, string> stored, Trait[] identity)
    {
        var wanted = identity.ToDictionary(trait => trait.Name, trait => trait.Value);
        foreach (string name in identity.Select(trait => trait.Name).Union(stored.Keys))
        {
            (string then, string now) =
                (stored.GetValueOrDefault(name, "default"), wanted.GetValueOrDefault(name, "default"));
            if (then != now)
            {
                throw store.Refusal(name is "data" or "features"
                    ? "it belongs to other data."
                    : $"it belongs to other settings: {name} was {then}, and is now {now}.");
            }
        }
    }
}
