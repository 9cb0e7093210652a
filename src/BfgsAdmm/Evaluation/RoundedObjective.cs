using System.Numerics.Tensors;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Evaluation;

/// <summary>
/// The objective of rows under a built-in penalty, on the working set, with every corner and kink a
/// <see cref="RoundedCorner"/>. It keeps the estimates of their forces from step to step.
/// </summary>
internal sealed unsafe class RoundedObjective(
    Arena arena, ICollectives network, Subspace space, LineSearch line, ColumnProfile columns, Loss loss)
{
    // A step's search ends where the slope is down to this share.
    private const double SlopeShare = 0.1;

    private readonly RoundedPenalty penalty = new(arena, space.Penalty);
    private readonly Pooled<double> stiffness = arena.New<double>(), pull = arena.New<double>();
    private readonly Pooled<double>[] estimates = [.. space.Losses.Select(_ => arena.New<double>())];
    private double corners, rowBarrier;

    public bool HasCorners => corners > 0;

    /// <summary>The diagonal of the penalty's Hessian, since <see cref="Linearise"/>.</summary>
    public ReadOnlySpan<double> Stiffness => stiffness.Span;

    /// <summary>The penalty's part of the gradient, since then too.</summary>
    public ReadOnlySpan<double> PenaltyGradient => pull.Span;

    private bool RoundsRows => loss.Shape == LossShape.Pieces;

    /// <summary>Takes the working set as it now is, and the forces at a point as their own estimates.</summary>
    public void Start(ReadOnlySpan<double> x, double level, double yardstick)
    {
        corners = penalty.CountCorners() + (RoundsRows ? columns.AllRows : 0);
        Round(level, yardstick);
        stiffness.Resize(x.Length);
        space.Scales.CopyTo(stiffness.Span);
        penalty.Start(x, stiffness.Span);
        line.Start(x);
        for (int agent = 0; RoundsRows && agent < estimates.Length; agent++)
        {
            estimates[agent].Resize(LossOf(agent).PredictionLength);
            RowsOf(agent).WriteForces(line.Origin(agent), estimates[agent].Pointer);
        }
    }

    /// <summary>
    /// Shares out what rounding may cost the objective, which is some share of a yardstick, among the corners.
    /// </summary>
    public void Round(double level, double yardstick)
    {
        double each = level / Math.Max(corners, 1);
        rowBarrier = each * columns.AllRows;
        penalty.Round(each, level / yardstick);
    }

    /// <summary>
    /// Writes the gradient at a surveyed point, and puts the rounded rows' curvatures in its records.
    /// </summary>
    public void Linearise(EvaluatedPoint point, ReadOnlySpan<double> x, Span<double> gradient, double caution)
    {
        line.Start(x);
        for (int agent = 0; loss.Shape == LossShape.Exponential && caution > 0 && agent < estimates.Length; agent++)
        {
            ((IPredictingLoss)space.Losses[agent]).AddCaution(point.Records[agent], caution);
        }

        if (RoundsRows)
        {
            network.Mean(new Linearising(this, point), gradient);
        }
        else
        {
            space.Compress(point.Gradient, gradient);
        }

        pull.Zero(x.Length);
        penalty.Linearise(x, pull.Span, stiffness.Span);
        Vectors.AddScaled(gradient, 1, pull.Span);
    }

    public void AddPenaltyProduct(ReadOnlySpan<double> x, ReadOnlySpan<double> direction, Span<double> product)
    {
        TensorPrimitives.MultiplyAdd(Stiffness, direction, product, product);
        penalty.AddOffDiagonal(x, direction, product);
    }

    /// <summary>
    /// Moves the point that was linearised along a Newton step, given the slope there. Returns the share taken.
    /// </summary>
    public double Advance(Span<double> x, ReadOnlySpan<double> step, double slope)
    {
        line.Aim(step);
        using var trial = new Scratch(x.Length);
        double length = LineSearch.Minimise(new Line(this, x, step, trial.Span), slope, longest: 1, SlopeShare);
        penalty.Follow(x, step);
        network.Team.For(RoundsRows ? estimates.Length : 0, new Following(this));
        Vectors.AddScaled(x, length, step);
        return length;
    }

    /// <summary>Whether a step from the point that was linearised outruns any corner.</summary>
    public bool IsOutrun(ReadOnlySpan<double> x, ReadOnlySpan<double> step)
    {
        Span<double> rows = [0];
        if (RoundsRows)
        {
            line.Aim(step);
            network.MeanOfFew(new Outrunning(this, line), rows);
        }

        return rows[0] > 0 || penalty.IsOutrun(x, step);
    }

    private RowsLoss LossOf(int agent) => (RowsLoss)space.Losses[agent];

    private RoundedRows RowsOf(int agent) => LossOf(agent).Rounded(rowBarrier);

    private (double Slope, double Curvature) LossAt(double t)
    {
        if (!RoundsRows)
        {
            return line.LossAt(t);
        }

        Span<double> derivatives = stackalloc double[2];
        network.MeanOfFew(new Probing(this, line, t), derivatives);
        return (derivatives[0], derivatives[1]);
    }

    private void LineariseRows(int agent, Pooled<double> record, Span<double> gradient)
    {
        using var slopes = new Scratch(record.Length);
        RowsOf(agent).Linearise(line.Origin(agent), estimates[agent].Pointer, slopes.Pointer, record.Pointer);
        LossOf(agent).CombineRows(slopes.Pointer, gradient);
    }

    private void Follow(int agent) =>
        RowsOf(agent).Follow(line.Origin(agent), line.Changes(agent), estimates[agent].Pointer);

    private readonly ref struct Line(
        RoundedObjective owner, ReadOnlySpan<double> x, ReadOnlySpan<double> step, Span<double> trial) : ILine
    {
        private readonly ReadOnlySpan<double> x = x, step = step;
        private readonly Span<double> trial = trial;

        public (double Slope, double Curvature) At(double t)
        {
            Vectors.Combine(trial, 1, x, t, step);
            var (rows, own) = (owner.LossAt(t), owner.penalty.Along(trial, step));
            return (rows.Slope + own.Slope, rows.Curvature + own.Curvature);
        }
    }

    private readonly struct Linearising(RoundedObjective owner, EvaluatedPoint point) : IAgentShare
    {
        public void Write(int agent, Span<double> share) => owner.LineariseRows(agent, point.Records[agent], share);
    }

    private readonly struct Probing(RoundedObjective owner, LineSearch line, double t) : IAgentShare
    {
        public void Write(int agent, Span<double> share) =>
            owner.RowsOf(agent).Probe(line.Origin(agent), line.Changes(agent), t, share);
    }

    private readonly struct Outrunning(RoundedObjective owner, LineSearch line) : IAgentShare
    {
        public void Write(int agent, Span<double> share) =>
            share[0] = owner.RowsOf(agent).CountOutrun(line.Origin(agent), line.Changes(agent));
    }

    private readonly struct Following(RoundedObjective owner) : IJob
    {
        public void Run(int item) => owner.Follow(item);
    }
}
