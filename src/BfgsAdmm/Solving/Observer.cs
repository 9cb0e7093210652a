using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>For methods with fixed parameters: it watches and never steers.</summary>
internal sealed class Observer(RoundMethod method, WholeObjective objective, Certificate certificate) : ISupervisor
{
    private const int LeastInterval = 10;
    private const int MostInterval = 100;
    private const double BlowUp = 1e12;

    private int nextReview;

    public RoundMethod Method => method;

    public int SafeSteps => 0;

    public void Begin(int round) => nextReview = round + LeastInterval;

    public bool IsDue(int round) => round >= nextReview;

    public SolveStatus? Review(int round, ReadOnlySpan<double> proposal, bool isLast)
    {
        nextReview = round + Math.Clamp(round / 20, LeastInterval, MostInterval);
        if (!(objective.Survey(proposal) <= BlowUp * certificate.Magnitude))
        {
            return SolveStatus.Diverged;
        }

        objective.Anchor();
        return certificate.Assess();
    }

    public void Persist(StateArchive archive)
    {
        nextReview = archive.Value("next review", nextReview);
        method.Persist(archive);
    }
}
