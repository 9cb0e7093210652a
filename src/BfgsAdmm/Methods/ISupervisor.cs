using BfgsAdmm.Numerics;

namespace BfgsAdmm.Methods;

/// <summary>Looks at the whole objective now and then, to decide whether to stop and how to go on.</summary>
internal interface ISupervisor
{
    /// <summary>What the next round runs.</summary>
    RoundMethod Method { get; }

    /// <summary>
    /// Names what <see cref="PersistShared"/> and <see cref="PersistOwn"/> store, and the steps that follow from it.
    /// Change it with either; checkpoints of another revision then resume warm.
    /// </summary>
    string Revision { get; }

    /// <summary>Whether its state stays fit to save if a review or a round is left half way.</summary>
    bool CanBeInterrupted { get; }

    /// <summary>How many rounds of this solve were global steps that stood in for the method's own.</summary>
    int SafeSteps { get; set; }

    /// <summary>The largest relative distance of a local agent's x from the point that was reviewed last.</summary>
    double Disagreement { get; }

    /// <summary>Judges the anchor and, unless that ends the solve, plans the rounds from it.</summary>
    SolveStatus? Begin(int round);

    /// <summary>
    /// Puts the agents at an anchor that did not come from their own rounds. <see cref="Begin"/> follows.
    /// </summary>
    void Adopt();

    /// <summary>Makes sure that there is an anchor, for a checkpoint. It changes nothing that follows.</summary>
    void Settle()
    {
    }

    bool IsDue(int round);

    /// <summary>
    /// Checks the method's proposal, anchors it if it is sound, and says whether the solve has ended.
    /// </summary>
    SolveStatus? Review(int round, bool isLast);

    /// <summary>
    /// Judges the anchor of a solve that stops short, within so many seconds of the cost model's. It may turn out to
    /// have converged.
    /// </summary>
    SolveStatus? Close(double seconds);

    /// <summary>Forgets whatever an interruption has left half done.</summary>
    void Abandon()
    {
    }

    /// <summary>
    /// Saves or restores what is alike in all processes. Returns the round that it stands for: the given one, or an
    /// earlier one from which the same rounds follow again.
    /// </summary>
    int PersistShared(StateArchive archive, int round);

    /// <summary>Saves or restores the state of this process's agents.</summary>
    void PersistOwn(StateArchive archive);
}
