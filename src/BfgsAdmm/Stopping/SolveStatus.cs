namespace BfgsAdmm;

/// <summary>How a solve ended.</summary>
public enum SolveStatus
{
    /// <summary>The residual of the returned point is within the tolerance.</summary>
    Converged,

    /// <summary>The round limit came first.</summary>
    MaxRounds,

    /// <summary>The caller asked it to stop.</summary>
    Cancelled,

    /// <summary>No more progress could be made, usually because of rounding error.</summary>
    Stalled,

    /// <summary>
    /// The iterates blew up; the last sound one is returned. <see cref="Method.Auto"/> never ends so.
    /// </summary>
    Diverged,

    /// <summary>The returned point separates the classes and nothing penalises its growth.</summary>
    NoFiniteOptimum,
}
