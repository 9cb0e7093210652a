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
    /// Called by every process before the first round. Refuses a stored state whose identity differs, and returns
    /// whether one was restored.
    /// </summary>
    internal abstract bool Open(Communicator communicator, IReadOnlyList<Trait> identity, Action<StateArchive> persist);

    /// <summary>Called by every process in the same round.</summary>
    internal abstract void Save(Communicator communicator, IReadOnlyList<Trait> identity, Action<StateArchive> persist);
}

/// <summary>One thing that must be the same for a stored state to be resumed.</summary>
internal readonly record struct Trait(string Name, string Value);
