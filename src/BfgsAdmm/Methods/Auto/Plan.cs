using BfgsAdmm.Curvature;
using BfgsAdmm.Stopping;

namespace BfgsAdmm.Methods;

/// <summary>What <see cref="Method.Auto"/> can do next. docs/method.md has them as a table.</summary>
internal enum Move
{
    /// <summary>Only ever the last move: the solve has just begun.</summary>
    Begin,

    /// <summary>
    /// Chooses the working set at the anchor. The planner is then asked again, and picks the curvature.
    /// </summary>
    Restart,

    /// <summary>Widens Huber's corner to the size of the errors, and restarts.</summary>
    Widen,

    /// <summary>Narrows the corner again, and restarts.</summary>
    Narrow,

    /// <summary>Gives every rank all the features that had owners. The planner is then asked again.</summary>
    Replicate,

    /// <summary>A safe step by a new whole Hessian.</summary>
    WholeStep,

    /// <summary>A safe step by products with the rows.</summary>
    ProductStep,

    /// <summary>A safe step to the point that a failed proof found.</summary>
    BetterPoint,

    /// <summary>The same safe step again, shortened by a line search.</summary>
    SearchLine,

    Admm,

    /// <summary>ADMM goes on in a new whole Hessian.</summary>
    RenewAdmm,

    /// <summary>Shared BFGS from the whole Hessian.</summary>
    WholeBfgs,

    /// <summary>Shared BFGS from a limited metric.</summary>
    Bfgs,

    Subspace,

    RowSpan,

    Interior,

    /// <summary>The same rounds go on.</summary>
    GoOn,

    /// <summary>With neighbours only: the relay polls the agents for a common point.</summary>
    Poll,

    /// <summary>With neighbours only: the relay brings the Hessian at a common point.</summary>
    Probe,

    /// <summary>With neighbours only: the moves above take over, with their sums carried along the tree.</summary>
    Tree,
}

/// <summary>A move, why it was chosen, and the most rounds until its review.</summary>
internal readonly record struct Plan(Move Move, string Reason, int Rounds = 1);

/// <summary>A plan as it was made, for a user who asks why.</summary>
internal readonly record struct PlanNote(int Round, int Coordinates, Plan Plan);

/// <summary>All that a <see cref="Plan"/> depends on besides the <see cref="Costs"/>.</summary>
internal readonly record struct Situation
{
    /// <summary>The last move that was not <see cref="Move.GoOn"/>.</summary>
    public Move Last { get; init; }

    public Course Course { get; init; }

    /// <summary>On the anchor.</summary>
    public Verdict Verdict { get; init; }

    /// <summary>Null for a user's losses.</summary>
    public LossShape? Shape { get; init; }

    public bool HasBuiltInPenalty { get; init; }

    public bool HasKinks { get; init; }

    /// <summary>Whether the rows have one prediction each and the penalty is smooth, as subspace rounds need.</summary>
    public bool SpansSteps { get; init; }

    /// <summary>Whether steps from here would stay in the span of the rows, and that would save work.</summary>
    public bool StaysInRowSpan { get; init; }

    public bool OverGraph { get; init; }

    /// <summary>Whether sums keep to the graph's edges, so that each costs many hops.</summary>
    public bool AlongTree { get; init; }

    /// <summary>Whether each rank holds only its own part of the working set.</summary>
    public bool IsSpread { get; init; }

    /// <summary>How many times its δ a Huber loss's errors are; else 0.</summary>
    public double Errors { get; init; }

    /// <summary>Whether the review kept the proposal.</summary>
    public bool Kept { get; init; }

    /// <summary>The first-order gap before the review.</summary>
    public double GapBefore { get; init; }

    /// <summary>Whether the certificate found a lower point of its model; and whether it finished its search.</summary>
    public (bool Exists, bool IsMinimum) BetterPoint { get; init; }

    /// <summary>Whether the objective has moved far since the curvature was taken.</summary>
    public bool CurvatureIsStale { get; init; }

    public StepState Step { get; init; }

    public RoundsState Rounds { get; init; }
}

/// <summary>How the last safe step went.</summary>
/// <param name="CanSearch">Whether a line search could shorten it, and has not been tried.</param>
/// <param name="WasSearched">Whether one was made.</param>
/// <param name="PreparesAdmm">Whether the agents' own Hessians were taken with it.</param>
internal readonly record struct StepState(bool CanSearch, bool WasSearched, bool PreparesAdmm);

/// <summary>How far limited rounds have come.</summary>
/// <param name="Age">The rounds since they started.</param>
/// <param name="IsSpent">Whether they take their point to be the end, or have found no way down.</param>
/// <param name="CanGoOn">Whether more of them could still help.</param>
internal readonly record struct RoundsState(int Age, bool IsSpent, bool CanGoOn);
