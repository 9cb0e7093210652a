namespace BfgsAdmm.Methods;

/// <summary>What the relay carries for an <see cref="EdgePilot"/>.</summary>
internal enum Errand
{
    /// <summary>The <see cref="Opening"/>.</summary>
    Open,

    /// <summary>A <see cref="Poll"/>, and the value and gradient at the point of the last one.</summary>
    Poll,

    /// <summary>The value, the gradient and the Hessian at one point.</summary>
    Probe,

    /// <summary>Nothing: the fallback has taken over.</summary>
    None,
}

/// <summary>
/// What an <see cref="EdgePilot"/> has learned so far in a solve. A checkpoint stores it as it lies in memory.
/// </summary>
internal struct EdgeCourse
{
    // Progress is a first-order gap that has shrunk to this share.
    private const double Contraction = 0.1;

    // After this many rejected probes or failed proofs, or this many rounds, the fallback is the surer way.
    private const int MostSetbacks = 4, MostRounds = 2000;

    // Polls beat Newton's steps until they stretch the agents' models by less than this share of the objective.
    private const double NearStretch = 5e-3;

    // They also end, from the third on, when the stretch no longer shrinks to this share of the one before.
    private const double SlowStretch = 0.5;
    private const int LeastPolls = 3;

    // The first-order gap flatters a point, and a proof that fails has made all wait for nothing.
    private const double FirstCaution = 10;

    public Errand Errand;

    /// <summary>The round in which the errand set out.</summary>
    public int SentAt;

    /// <summary>What the first-order gap is multiplied by before it is worth a proof that all must wait for.</summary>
    public double Caution;

    private double bestGap, lastStretch;
    private int begunAt, progressedAt, setbacks, polls;
    private bool isRetrying;

    public static EdgeCourse From(int round) =>
        new() { Caution = FirstCaution, bestGap = double.PositiveInfinity, begunAt = round, progressedAt = round };

    public void NoteGap(int round, double gap) =>
        (bestGap, progressedAt) = gap < Contraction * bestGap ? (gap, round) : (bestGap, progressedAt);

    /// <summary>
    /// Takes note of a poll's stretch, as a share of the objective, and says whether probes would do better now.
    /// </summary>
    public bool EndsPolling(double stretch)
    {
        bool isSlow = ++polls >= LeastPolls && stretch > SlowStretch * lastStretch;
        lastStretch = stretch;
        return stretch <= NearStretch || isSlow;
    }

    public void NoteKeptProbe() => isRetrying = false;

    /// <summary>Takes note of a rejected probe, and says whether it is the first in a row or the second.</summary>
    public int NoteRejectedProbe()
    {
        (setbacks, polls, isRetrying) = (setbacks + 1, 0, !isRetrying);
        return isRetrying ? 1 : 2;
    }

    public void NoteFailedProof(double shortfall) => (setbacks, Caution) = (setbacks + 1, Math.Max(Caution, shortfall));

    /// <summary>Whether there have been too many setbacks, or too many rounds without progress.</summary>
    public readonly bool IsStuck(int round, int patience) =>
        setbacks >= MostSetbacks || round - progressedAt > patience || round - begunAt > MostRounds;
}
