using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>Looks at the whole objective now and then, to decide whether to stop and how to go on.</summary>
internal interface ISupervisor
{
    /// <summary>What the next round runs.</summary>
    RoundMethod Method { get; }

    /// <summary>How many rounds since <see cref="Begin"/> were global steps of the supervisor's own.</summary>
    int SafeSteps { get; }

    /// <summary>Starts a solve from an anchor that has just been assessed.</summary>
    void Begin(int round);

    bool IsDue(int round);

    /// <summary>Checks the method's proposal, anchors it if it is sound, and says whether the solve has ended.</summary>
    SolveStatus? Review(int round, ReadOnlySpan<double> proposal, bool isLast);

    void Persist(StateArchive archive);
}
