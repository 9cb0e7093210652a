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

/// <summary>What an <see cref="EdgePilot"/> has learned so far in a solve. A checkpoint stores it as it lies in memory.</summary>
internal struct EdgeCourse
{
    // Progress is a first-order gap that has shrunk to this share.
    private const double Contraction = 0.1;

    // After this many rejected probes or failed proofs, or this many rounds, the fallback is the surer way.
    private const int MostSetbacks = 3, MostRounds = 2000;

    // Probes start once a poll stretches the agents' models by less than this share of the objective.
    private const double FirstStretch = 0.1;

    public Errand Errand;

    /// <summary>Whether the agents were moved to the point that is being probed.</summary>
    public bool Moved;

    /// <summary>The stretch below which a poll is followed by a probe.</summary>
    public double MostStretch;

    /// <summary>What the first-order gap is multiplied by before it is worth a proof that all must wait for.</summary>
    public double Caution;

    private double bestGap;
    private int begunAt, progressedAt, setbacks;

    public static EdgeCourse From(int round) =>
        new() { MostStretch = FirstStretch, Caution = 1, bestGap = double.PositiveInfinity, begunAt = round, progressedAt = round };

    public void NoteGap(int round, double gap) =>
        (bestGap, progressedAt) = gap < Contraction * bestGap ? (gap, round) : (bestGap, progressedAt);

    public void NoteRejectedProbe() => (setbacks, MostStretch) = (setbacks + 1, MostStretch * Contraction);

    public void NoteFailedProof(double shortfall) => (setbacks, Caution) = (setbacks + 1, Math.Max(Caution, shortfall));

    public readonly bool IsStuck(int round, int patience) =>
        setbacks >= MostSetbacks || round - progressedAt > patience || round - begunAt > MostRounds;
}
