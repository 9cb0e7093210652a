using BfgsAdmm.Numerics;

namespace BfgsAdmm;

/// <summary>Where a solve saves its state, and resumes from. <c>BfgsAdmm.Data.CheckpointFile</c> is one.</summary>
public abstract class CheckpointStore
{
    internal CheckpointStore()
    {
    }

    /// <summary>Whether it is time for a periodic save.</summary>
    internal abstract bool IsDue { get; }

    /// <summary>
    /// Called by every process while the rows are still at hand, as format 1 is checked against them in its own way.
    /// </summary>
    internal abstract bool HoldsFormatOne(Communicator communicator);

    /// <summary>Called by every process before the first round. Null if nothing is stored yet.</summary>
    internal abstract StoredSolve? Open(Communicator communicator);

    /// <summary>Called by every process in the same round. Only the first is asked for the shared state.</summary>
    internal abstract void Save(Communicator communicator, IReadOnlyList<Trait> identity, Action<StateArchive> shared,
        Action<StateArchive> own);

    /// <summary>The error for a stored state that cannot be used.</summary>
    internal abstract Exception Refusal(string cause);
}

/// <summary>What a store holds.</summary>
/// <param name="Version">The format.</param>
/// <param name="Identity">The traits of the solve that it belongs to.</param>
/// <param name="Resumes">Whether the solve is to go on from it; if not, it has no archives.</param>
/// <param name="Shared">What is alike in all processes. Format 1 has none.</param>
/// <param name="Own">This process's section, if as many processes stored it as there are now.</param>
internal sealed record StoredSolve(
    int Version, Dictionary<string, string> Identity, bool Resumes, StateArchive? Shared, StateArchive? Own);
