using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>The Hessian as a whole matrix.</summary>
internal sealed class WholeMetric(ModelParts parts, SplitMetric first) : ModelMetric(parts, first)
{
    // A step needs the Hessian refined once the allowance for its error makes up this share of the step's curvature.
    private const double NoticeableError = 1e-2;

    private bool hasOwn;
    private double seconds;

    public override MetricKind Kind => MetricKind.Whole;

    public override Accuracy StepAccuracy => new(1e-6, 0, 30_000);

    private DenseMetric Matrix => First.Block;

    private Regularization Penalty => Space.Penalty;

    private bool CanRefine => !IsRefined && Parts.Shape is not null && Penalty.IsBuiltIn;

    public override bool IsAt(EvaluatedPoint point) =>
        base.IsAt(point) || (!double.IsNaN(BuiltAt) && Parts.Shape == LossShape.Quadratic);

    /// <summary>Takes the whole Hessian at a point, and each agent's own if there is a place for them.</summary>
    public void Build(EvaluatedPoint at, AgentHessians? own = null)
    {
        Parts.Costs.RequireWholeFits(Space.Size);
        bool isKnown = IsAt(at) && (own is null || hasOwn);
        Begin(new HessianSite(Space, at), Space);
        if (!isKnown)
        {
            seconds = Parts.Costs.Of(Space).Hessian is double cost && double.IsFinite(cost) ? cost : 0;
            Parts.Meter.Announce(seconds / 2);
            BuildBlock(own);
            Parts.Meter.Spend(seconds / 2);
            hasOwn = own is not null;
            Parts.Hessian.Evaluations++;
        }

        Damp(0);
    }

    /// <summary>Takes the whole Hessian at a point from its lower triangle, which has been summed already.</summary>
    public void Take(EvaluatedPoint at, ReadOnlySpan<double> triangle)
    {
        Begin(new HessianSite(Space, at), Space);
        Matrix.Reset(Space.Size);
        Triangle.Unpack(triangle, Matrix.Matrix);
        Matrix.CompleteFromLower();
        Damp(0);
    }

    /// <summary>Takes a whole Hessian, perhaps its own, undamped and to stand for that at a point nearby.</summary>
    public void CopyFrom(WholeMetric other)
    {
        if (other == this)
        {
            Damp(0);
            return;
        }

        Begin(other.Site, Space);
        (BuiltAt, PointSerial, seconds) = (other.BuiltAt, other.PointSerial, other.seconds);
        Matrix.CopyFrom(other.Matrix);
        Damp(0);
    }

    public override void Damp(double damping)
    {
        base.Damp(damping);
        Matrix.Diagonal.CopyTo(First.Diagonal);
    }

    public override void Multiply(ReadOnlySpan<double> x, Span<double> product) => Matrix.Multiply(x, product);

    public override bool Minimise(ModelPoints points, Accuracy accuracy)
    {
        Parts.Meter.Announce(seconds / 2);
        bool finished = First.Prox.For(Penalty).Minimise(Penalty, 1, points.Point, points.Product, accuracy);
        Parts.Meter.Spend(seconds / 2);
        Vectors.Combine(points.Step, 1, points.Point, -1, points.Origin);
        Multiply(points.Step, points.Product);
        return finished;
    }

    public override Accuracy ProofAccuracy(EvaluatedPoint around, ProofTerms terms)
    {
        // With corners and a user's prox, only a gap that has all but vanished will count.
        double eigenvalue = Penalty.IsBuiltIn ? 1
            : Parts.Shape == LossShape.Pieces ? 0
            : Conditioning.LeastEigenvalue(Matrix.Matrix, Parts.Algebra);
        return new Accuracy(0, terms.GapFor(ProofSlack * eigenvalue), 200_000, terms.EnoughGain);
    }

    public override bool Resolves(ModelMinimum minimum, EvaluatedPoint around, ProofTerms terms) =>
        IsRefined ? RootResolves(minimum, terms)
        : !Penalty.IsBuiltIn || !HidesDirections(First.Prox.Face.LeastEigenvalue())
            || HiddenGain(minimum.Step, around) <= terms.Harmless;

    public override bool Blurs(ModelMinimum step)
    {
        double allowance = 0;
        for (int i = 0; i < step.Step.Length; i++)
        {
            allowance += Parts.HessianError * Matrix.Undamped[i] * step.Step[i] * step.Step[i];
        }

        return CanRefine
            && allowance / (step.Curvature + (Penalty.Terms[0].L2 * Vectors.Dot(step.Step, step.Step)))
                > NoticeableError;
    }

    public override bool TryRefine(EvaluatedPoint at)
    {
        if (!CanRefine)
        {
            return false;
        }

        double kept = Damping;
        Build(at);
        Damping = kept;
        RefineBlock();
        return true;
    }

    // After this step the undamped model's gradient is off by the damping's pull and by rounding error. A penalty
    // limits how far each coordinate can go on, and so what that can be worth.
    private double HiddenGain(ReadOnlySpan<double> step, EvaluatedPoint around)
    {
        double sum = 0, mostPerPenalty = 0;
        for (int i = 0; i < Penalty.Features && Penalty.ConfinesEveryFeature; i++)
        {
            CoordinatePenalty term = Penalty.Terms[i];
            double l1 = term.L1 + Penalty.GroupWeightAround(Space[i]);
            double pull =
                Math.Abs(Matrix.Damping[i] * step[i]) + ColumnProfile.GradientNoise(Space.Scales[i], around.Loss);
            double alone = Math.Min(pull * pull / (2 * term.L2), pull * (term.Upper - term.Lower));
            if (Parts.Shape is not null && pull * around.Value / l1 < alone)
            {
                mostPerPenalty = Math.Max(mostPerPenalty, pull / l1);
            }
            else
            {
                sum += alone;
            }
        }

        return Penalty.ConfinesEveryFeature ? sum + (mostPerPenalty * around.Value) : double.PositiveInfinity;
    }
}
