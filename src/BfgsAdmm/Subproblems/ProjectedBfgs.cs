using System.Runtime.CompilerServices;
using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// Limited-memory BFGS for a smooth function plus a built-in penalty. Coordinates on the face take the quasi-Newton
/// step, those at a kink take a prox step, and the prox in the first matrix P stops whatever would cross a kink. The
/// caller evaluates: <see cref="Propose"/>, write <see cref="TrialGradient"/>, <see cref="Conclude"/>.
/// On a spread space without a block, all ranks make those calls together.
/// </summary>
internal sealed class ProjectedBfgs(Arena arena, WorkerTeam team, SplitMetric metric)
{
    // Armijo's share of the decrease that the slope foretells.
    private const double SufficientDecrease = 1e-4;

    // After this many shortenings of one step the pairs are taken to mislead; after the second number, nothing helps.
    private const int FailuresThatForget = 4;
    private const int MostFailures = 40;

    // A move whose columns cancel to this share of their squares is held back by rounding error alone.
    private const double BlindShare = 1e-9;

    private readonly PairHistory history = new(arena, team, metric.Space);
    private readonly Pooled<double> violations = arena.New<double>(), direction = arena.New<double>();
    private Pooled<double> point = arena.New<double>(), trial = arena.New<double>();
    private Pooled<double> gradient = arena.New<double>(), trialGradient = arena.New<double>();
    private double length, penaltyChange;
    private int failures;

    public SplitMetric Metric => metric;

    public Span<double> Point => point.Span;

    /// <summary>Of the smooth function, at <see cref="Point"/>.</summary>
    public Span<double> Gradient => gradient.Span[..^1];

    public Span<double> Trial => trial.Span;

    /// <summary>With one more entry, in which a value can travel with it.</summary>
    public Span<double> TrialGradient => trialGradient.Span;

    /// <summary>The quasi-Newton step, since <see cref="Aim"/>.</summary>
    public ReadOnlySpan<double> Direction => direction.Span;

    /// <summary>The first matrix is P over this. It is learned from each pair.</summary>
    public double Scale { get; private set; }

    /// <inheritdoc cref="SplitMetric.Gap"/>
    public double Gap { get; private set; }

    /// <summary>The change that the gradient and the penalty foretell for the trial.</summary>
    public double Foretold { get; private set; }

    /// <summary>The change of the whole objective that the last trial made.</summary>
    public double Change { get; private set; }

    public bool IsStuck => failures >= MostFailures;

    private Regularization Penalty => metric.Penalty;

    /// <summary>
    /// Makes room for <see cref="Point"/> and <see cref="Gradient"/>, which the caller writes before
    /// <see cref="Start"/>.
    /// </summary>
    public void Resize(int size)
    {
        foreach (Pooled<double> vector in (ReadOnlySpan<Pooled<double>>)[point, trial, violations, direction])
        {
            vector.Resize(size);
        }

        gradient.Resize(size + 1);
        trialGradient.Resize(size + 1);
    }

    public void Start(int pairs, bool inSingles, double scale)
    {
        (Scale, failures, length) = (scale, 0, 1);
        history.Reset(Point.Length, pairs, inSingles);
        metric.MatchFace(Point, null);
        Measure();
    }

    /// <summary>Learns from the step that led to the start, given where it came from and the gradient there.</summary>
    public void Recall(ReadOnlySpan<double> origin, ReadOnlySpan<double> originGradient)
    {
        Vectors.Combine(direction.Span, 1, Point, -1, origin);
        Vectors.Combine(TrialGradient[..^1], 1, Gradient, -1, originGradient);
        Learn(direction.Span, TrialGradient[..^1]);
    }

    /// <summary>
    /// Finds <see cref="Direction"/>, and returns the objective's slope along this process's part of it.
    /// </summary>
    public double Aim()
    {
        history.Reduce(violations.Span, Trial);
        metric.Solve(Point, Trial, Scale);
        history.Complete(Trial, metric.Face, direction.Span);
        return team.Dot(Direction, violations.Span);
    }

    /// <summary>For a smooth penalty, puts the trial on the line along the direction.</summary>
    public void PlaceOnLine(double t) => team.Combine(Trial, 1, Point, t, Direction);

    /// <summary>Chooses the next trial: a new step, or a shorter one if the last failed.</summary>
    public void Propose()
    {
        if (failures == FailuresThatForget)
        {
            history.Forget();
        }

        Place(aims: failures is 0 or FailuresThatForget);
        if (history.Count > 0 && (!(Foretold < 0) || ProxRanBlind()))
        {
            history.Forget();
            Place(aims: true);
        }

        failures = Foretold < 0 ? failures : MostFailures;
    }

    /// <summary>The smooth function's change to the trial by the trapezoid rule, which has no cancellation.</summary>
    public double ChangeByGradients()
    {
        using var step = new Scratch(Point.Length);
        team.Combine(step.Span, 1, Trial, -1, Point);
        return metric.Space.Join(team.Dot(step.Span, Gradient) + team.Dot(step.Span, TrialGradient)) / 2;
    }

    /// <summary>Takes the trial if it lowers the objective enough, given the smooth function's change.</summary>
    public bool Conclude(double smoothChange)
    {
        Change = smoothChange + penaltyChange;
        if (Change <= SufficientDecrease * Foretold && Foretold < 0)
        {
            Accept();
            return true;
        }

        // To the least of the parabola through what is known, but neither by too little nor by too much.
        double share = -Foretold / (2 * (Change - Foretold));
        (length, failures) =
            (length * (share > 0.01 ? Math.Min(share, 0.5) : double.IsFinite(Change) ? 0.01 : 0.001), failures + 1);
        return false;
    }

    /// <summary>Makes the trial the point, and learns from the step.</summary>
    public void Accept()
    {
        Span<double> s = direction.Span, y = Gradient;
        team.Combine(s, 1, Trial, -1, Point);
        team.Combine(y, 1, TrialGradient, -1, y);
        (point, trial, gradient, trialGradient, failures, length) = (trial, point, trialGradient, gradient, 0, 1);
        if (!Penalty.IsSmooth)
        {
            metric.MatchFace(Point, history);
        }

        Measure();
        Learn(s, y);
    }

    /// <summary>Adds the product of a step with the penalty's Hessian at <see cref="Point"/>.</summary>
    public void AddPenaltyCurvature(ReadOnlySpan<double> s, Span<double> y)
    {
        if (Penalty.Terms[0].L2 is double ridge and > 0)
        {
            team.Combine(y[..Penalty.Features], 1, y, ridge, s);
        }

        for (int group = 0; group < Penalty.Groups; group++)
        {
            GroupTerm term = Penalty.Group(group);
            double norm = term.Norm(Point), along = term.Dot(Point, s) / norm;
            foreach (int j in norm > 0 ? term.Members : default)
            {
                y[j] += term.Weight / norm * (s[j] - (along * Point[j] / norm));
            }
        }
    }

    // Where the pairs and the block disagree, the prox sees a slope along dependent columns that is not there. Unless a
    // penalty stops it, it would follow that for billions.
    private bool ProxRanBlind()
    {
        ReadOnlySpan<int> positions = metric.Positions;
        if (Penalty.IsSmooth || Penalty.ConfinesEveryFeature || positions.IsEmpty)
        {
            return false;
        }

        using Scratch move = new(positions.Length), product = new(positions.Length);
        double apart = 0;
        for (int i = 0; i < positions.Length; i++)
        {
            int j = positions[i];
            move.Span[i] = Trial[j] - Point[j] - (length * Direction[j]);
            apart += metric.Block.Diagonal[i] * move.Span[i] * move.Span[i];
        }

        metric.Block.Multiply(move.Span, product.Span);
        double together = Vectors.Dot(move.Span, product.Span);
        return together < BlindShare * apart && together > -SufficientDecrease * Foretold;
    }

    private void Learn(ReadOnlySpan<double> s, Span<double> y)
    {
        AddPenaltyCurvature(s, y);
        if (history.Learn(s, y, metric.Face, violations.Span) is double curvature and > 0)
        {
            double scale = curvature / metric.Space.Join(metric.InverseSquare(Point, y, Trial));
            Scale = double.IsNormal(scale) ? scale : Scale;
        }
    }

    private void Measure()
    {
        if (Penalty.IsSmooth)
        {
            int features = Penalty.Features;
            team.Combine(violations.Span[..features], 1, Gradient, Penalty.Terms[0].L2, Point);
            Gradient[features..].CopyTo(violations.Span[features..]);
        }
        else
        {
            Penalty.Violations(Point, Gradient, violations.Span);
        }

        Gap = metric.Gap(Point, violations.Span, Trial);
    }

    private void Place(bool aims)
    {
        // Without pairs the plain prox step is as good, and is sure to lead downhill.
        bool plain = history.Count == 0 && !Penalty.IsSmooth;
        if (plain)
        {
            direction.Span.Clear();
        }
        else if (aims)
        {
            Aim();
        }

        using var scratch = new Scratch(Penalty.IsSmooth ? Point.Length : 2L * Point.Length);
        Span<double> work = scratch.Span[..Point.Length];
        if (Penalty.IsSmooth)
        {
            PlaceOnLine(length);
        }
        else
        {
            Span<double> slopes = scratch.Span[Point.Length..];
            Vectors.Combine(work, 1, Point, length, Direction);
            Gradient.CopyTo(slopes);
            if (!plain)
            {
                BalancePenalty(work, slopes);
            }

            Penalty.ProxStep(work, slopes, metric.Diagonal, 1 / (Scale * length), Trial);
            ProxOnBlock(work, slopes, plain);
        }

        team.Combine(work, 1, Trial, -1, Point);
        Span<double> changes = [team.Dot(work, Gradient), Penalty.Change(Point, Trial)];
        metric.Space.Join(changes);
        (Foretold, penaltyChange) = (changes[0] + changes[1], changes[1]);
    }

    // On the face, the slope that would make the prox leave the target where it is, if no kink lay in between.
    [MethodImpl(Simd.Kernel)]
    private void BalancePenalty(ReadOnlySpan<double> target, Span<double> slopes)
    {
        ReadOnlySpan<double> face = metric.Face, x = Point;
        PenaltyTerms terms = Penalty.Terms;
        for (int j = 0; j < x.Length; j++)
        {
            slopes[j] = face[j] == 0 ? slopes[j] : -(Math.CopySign(terms[j].L1, x[j]) + (terms[j].L2 * target[j]));
        }

        for (int group = 0; group < Penalty.Groups; group++)
        {
            GroupTerm term = Penalty.Group(group);
            ReadOnlySpan<double> outward = term.Dot(x, target) > 0 ? target : x;
            double norm = term.Norm(outward);
            foreach (int j in term.Members)
            {
                slopes[j] -= face[j] == 0 ? 0 : term.Weight * outward[j] / norm;
            }
        }
    }

    private void ProxOnBlock(ReadOnlySpan<double> target, ReadOnlySpan<double> slopes, bool plain)
    {
        ReadOnlySpan<int> positions = metric.Positions;
        int order = positions.Length;
        if (order == 0)
        {
            return;
        }

        using var scratch = new Scratch(3L * order);
        Span<double> centre = scratch.Span[..order], dual = scratch.Span.Slice(order, order),
            theta = scratch.Span[(2 * order)..];
        Vectors.Gather(Direction, positions, theta);
        metric.Block.Multiply(theta, dual);
        for (int i = 0; i < order; i++)
        {
            // A coordinate at a kink sees what the step on the face will do to its gradient.
            int j = positions[i];
            (centre[i], theta[i]) = (target[j], metric.BlockProx == BlockProx.Rough && !plain ? Trial[j] : Point[j]);
            dual[i] = -slopes[j] - (metric.Face[j] == 0 ? length / Scale * dual[i] : 0);
        }

        (Regularization penalty, double multiple) = (metric.BlockSpace.Penalty, 1 / (Scale * length));
        switch (metric.BlockProx)
        {
            case BlockProx.Rough:
                metric.Prox.Approach(penalty, centre, dual, multiple, theta);
                break;
            case BlockProx.FromFace:
                metric.Prox.Follow(penalty, centre, dual, multiple, theta);
                break;
            default:
                // Another multiple of the metric needs another factor. Only the plain step depends much on it.
                bool keepsFactor = history.Count > 0 && order == Point.Length && length == 1;
                metric.Prox.Solve(penalty, centre, dual, keepsFactor ? 1 : multiple, theta);
                break;
        }

        for (int i = 0; i < order; i++)
        {
            Trial[positions[i]] = theta[i];
        }
    }
}
