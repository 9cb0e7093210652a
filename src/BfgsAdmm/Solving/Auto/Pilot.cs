using BfgsAdmm.Network;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving.Auto;

/// <summary>
/// Steers <see cref="Method.Auto"/>. A proposal is kept only if the objective has not risen. ADMM runs while it makes
/// progress; otherwise a damped safe step is taken from the anchor, and ADMM starts again from there.
/// </summary>
internal sealed class Pilot(AgentNetwork network, WholeObjective objective, Certificate certificate, QuadraticModel model, MetricAdmm admm) : ISupervisor
{
    private const int MostFruitlessReviews = 30;
    private const double MostStiffness = 8;

    // Rounds between reviews. By all-reduce in a dense metric the rounds ask for a review themselves.
    private const int FirstInterval = 4;
    private const int MostInterval = 10;
    private const int LongestRun = 50;

    // ADMM goes on over a graph while the gap shrinks to this share between reviews.
    private const double GoodContraction = 0.1;

    // The working set is renewed once this share of the gap lies outside it.
    private const double MostOutside = 0.3;

    private readonly SafeStep safeStep = new(network, model);
    private Course course;

    public RoundMethod Method => course.InSafeStep ? safeStep : admm;

    public int SafeSteps => course.SafeSteps;

    public void Begin(int round)
    {
        course = new Course { SafeSteps = round > 0 ? course.SafeSteps : 0, Stiffness = 1, Interval = FirstInterval, BestGap = double.PositiveInfinity };
        PlanSafeStep(round);
    }

    public bool IsDue(int round) => round >= course.NextReview || (!course.InSafeStep && admm.WantsReview(certificate.FinalGap));

    public SolveStatus? Review(int round, ReadOnlySpan<double> proposal, bool isLast)
    {
        course.SafeSteps += course.InSafeStep ? 1 : 0;
        double drop = objective.AnchorValue - objective.Survey(proposal), noise = certificate.Noise, previousGap = certificate.FirstOrderGap;
        bool kept = drop >= (course.InSafeStep ? 1e-4 * Math.Max(model.Decrease, 0) : 0) - noise;
        Adapt(kept, drop, noise);
        int metricVersion = model.Metric.Version;
        if (kept)
        {
            objective.Anchor();
            if (certificate.Assess() is SolveStatus ending)
            {
                return ending;
            }
        }

        bool fruitful = kept && (drop > noise || certificate.FirstOrderGap < course.BestGap / 2);
        (course.FruitlessReviews, course.BestGap) = fruitful ? (0, certificate.FirstOrderGap) : (course.FruitlessReviews + 1, course.BestGap);
        if (course.FruitlessReviews >= MostFruitlessReviews && certificate.CanEnd)
        {
            return SolveStatus.Stalled;
        }

        if (!isLast)
        {
            Plan(round, kept, modelWasMinimised: model.Metric.Version != metricVersion, previousGap);
        }

        return null;
    }

    public void Persist(StateArchive archive)
    {
        course.InSafeStep = archive.Value("in safe step", course.InSafeStep);
        course.NextReview = archive.Value("next review", course.NextReview);
        course.Interval = archive.Value("interval", course.Interval);
        course.SafeSteps = archive.Value("safe steps", course.SafeSteps);
        course.Failures = archive.Value("failures", course.Failures);
        course.FruitlessReviews = archive.Value("fruitless reviews", course.FruitlessReviews);
        course.Damping = archive.Value("damping", course.Damping);
        course.Stiffness = archive.Value("next stiffness", course.Stiffness);
        course.BestGap = archive.Value("best gap", course.BestGap);
        admm.Persist(archive);
    }

    private void Plan(int round, bool kept, bool modelWasMinimised, double previousGap)
    {
        bool usable = kept && certificate.OutsideGap <= MostOutside * certificate.FirstOrderGap;
        if (modelWasMinimised && model.IsAtAnchor)
        {
            // The certificate found a lower point than the anchor, with more care than a safe step takes.
            (course.InSafeStep, course.NextReview) = (true, round + 1);
        }
        else if (modelWasMinimised)
        {
            PlanSafeStep(round);
        }
        else if (usable && course.InSafeStep)
        {
            admm.Recentre();
            PlanAdmm(round, restartCurvature: true);
        }
        else if (usable && network.Graph is not null && certificate.FirstOrderGap <= GoodContraction * previousGap)
        {
            bool moved = !certificate.ModelIsRecent;
            if (moved)
            {
                model.Refresh(certificate.Scales, keepWorkingSet: true);
                model.Damp(course.Damping);
            }

            course.Interval = Math.Min(course.Interval + 2, MostInterval);
            PlanAdmm(round, restartCurvature: moved);
        }
        else
        {
            PlanSafeStep(round);
        }
    }

    // Damping follows how well the model foretold a safe step; stiffness follows whether ADMM helped.
    private void Adapt(bool kept, double drop, double noise)
    {
        if (!course.InSafeStep)
        {
            course.Stiffness = Math.Clamp(course.Stiffness * (kept ? 0.7 : 2), 1, MostStiffness);
        }
        else if (!kept)
        {
            course.Failures = Math.Min(course.Failures + 1, 10);
            course.Damping = Math.Min(Math.Max(course.Damping, Math.Max(model.DoublingDamping, 1e-14)) * Math.Pow(2, course.Failures), 1e100);
        }
        else
        {
            course.Failures = 0;
            course.Damping *= drop + noise > 0.75 * model.Decrease ? 0.05 : drop > 0.25 * model.Decrease ? 0.5 : 2;
        }
    }

    private void PlanSafeStep(int round)
    {
        if (!model.IsAtAnchor)
        {
            model.Refresh(certificate.Scales);
        }

        model.Damp(course.Damping);
        model.Minimise();
        (course.InSafeStep, course.NextReview) = (true, round + 1);
    }

    private void PlanAdmm(int round, bool restartCurvature)
    {
        if (restartCurvature)
        {
            admm.RestartCurvature(course.Stiffness);
        }

        int interval = !model.Metric.IsDense ? MostInterval : network.Graph is null ? LongestRun : course.Interval;
        (course.InSafeStep, course.NextReview) = (false, round + interval);
    }

    private struct Course
    {
        public bool InSafeStep;
        public int NextReview;
        public int Interval;
        public int SafeSteps;
        public int Failures;
        public int FruitlessReviews;
        public double Damping;
        public double Stiffness;
        public double BestGap;
    }
}
