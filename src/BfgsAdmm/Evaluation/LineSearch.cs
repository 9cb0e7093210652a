using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Evaluation;

/// <summary>A convex function of the length of a step.</summary>
internal interface ILine
{
    (double Slope, double Curvature) At(double t);
}

/// <summary>
/// Minimises the objective along a line. Agents keep their rows' predictions and how the direction changes them, so a
/// trial reads no rows and reduces three numbers. It needs built-in losses and a built-in penalty.
/// </summary>
internal sealed unsafe class LineSearch(Arena arena, ICollectives network, Subspace space)
{
    private const int MostTrials = 60;

    // A bracket this narrow holds a kink, where the slope jumps over zero.
    private const double NarrowBracket = 1e-9;

    // How far one trial may reach beyond, or fall back from, all earlier ones.
    private const double Stride = 16;

    private readonly Pooled<double>[] predictions = [.. space.Losses.Select(_ => arena.New<double>())];

    public bool IsPossible => space.Losses[0] is IPredictingLoss && space.Penalty.IsBuiltIn;

    /// <summary>Puts the line's origin at a point.</summary>
    public void Start(ReadOnlySpan<double> x) => Predict(x, intoChanges: false);

    /// <summary>Puts the line's origin where every row has the same prediction.</summary>
    public void StartLevel(double prediction)
    {
        for (int agent = 0; agent < network.Count; agent++)
        {
            predictions[agent].Resize(2 * LossOf(agent).PredictionLength);
            predictions[agent].Span.Fill(prediction);
        }
    }

    /// <summary>Points the line in a direction.</summary>
    public void Aim(ReadOnlySpan<double> direction) => Predict(direction, intoChanges: true);

    /// <summary>
    /// Finds the step, up to the longest, at which the slope is within a share of the one at the origin.
    /// </summary>
    public double Minimise(PenaltyOnLine penalty, double firstSlope, double longest, double share) =>
        Minimise(new Penalised(this, penalty), firstSlope, longest, share);

    /// <summary>The mean loss's slope and curvature on the line. The slope is ∞ where the loss is not finite.</summary>
    public (double Slope, double Curvature) LossAt(double t)
    {
        Span<double> loss = stackalloc double[3];
        network.MeanOfFew(new Probing(this, t), loss);
        return (double.IsFinite(loss[0]) ? loss[1] : double.PositiveInfinity, loss[2]);
    }

    /// <summary>The same search for any convex function.</summary>
    public static double Minimise<TLine>(TLine line, double firstSlope, double longest, double share)
        where TLine : struct, ILine, allows ref struct
    {
        (double below, double above, double t, double lastMove) =
            (0, double.PositiveInfinity, 1, double.PositiveInfinity);
        for (int trial = 0; trial < MostTrials && firstSlope < 0; trial++)
        {
            (double slope, double curvature) = line.At(t);
            (below, above) = slope < 0 ? (t, above) : (below, t);
            double newton = t - (slope / curvature);
            if (below >= longest || Math.Abs(slope) <= -share * firstSlope)
            {
                return newton > t / 2 && newton < Math.Min(2 * t, longest) ? newton : t;
            }

            if (below >= (1 - NarrowBracket) * above)
            {
                return below;
            }

            // Newton's method only creeps down an exponential, so it has to keep halving its moves.
            double next = double.IsInfinity(above)
                ? Math.Min(newton > t && newton - t <= lastMove / 2 ? newton : double.PositiveInfinity, Stride * t)
                : newton > below && newton < above && Math.Abs(newton - t) <= lastMove / 2 ? newton
                : below == 0 ? above / Stride
                : Math.Sqrt(below * above);
            (lastMove, t) = (Math.Abs(next - t), Math.Min(next, longest));
        }

        return below > 0 ? below : t;
    }

    /// <summary>
    /// Moves an agent's origin along the line, and returns its value and writes its gradient there. Rows must have one
    /// output.
    /// </summary>
    public double Advance(int agent, double t, Span<double> gradient)
    {
        int rows = checked((int)LossOf(agent).PredictionLength);
        Vectors.AddScaled(predictions[agent].Pointer, t, Changes(agent), rows);
        return ((RowsLoss)space.Losses[agent]).EvaluateAt(predictions[agent].Pointer, gradient);
    }

    /// <summary><see cref="IPredictingLoss.MeasureEscape"/> for the direction, over all agents.</summary>
    public (double Escaping, double Other) LargestMoves()
    {
        Span<double> moves = [0, 0];
        for (int agent = 0; agent < network.Count; agent++)
        {
            LossOf(agent).MeasureEscape(Changes(agent), moves);
        }

        network.Max(moves);
        return (moves[0], moves[1]);
    }

    private void Predict(ReadOnlySpan<double> x, bool intoChanges)
    {
        using var input = new LossInput(space, x);
        network.Team.For(network.Count, new Predicting(this, input.Span, intoChanges));
    }

    private IPredictingLoss LossOf(int agent) => (IPredictingLoss)space.Losses[agent];

    /// <summary>An agent's predictions at the origin.</summary>
    public double* Origin(int agent) => predictions[agent].Pointer;

    /// <summary>What the direction does to them.</summary>
    public double* Changes(int agent) => predictions[agent].Pointer + LossOf(agent).PredictionLength;

    private readonly ref struct Predicting(LineSearch line, ReadOnlySpan<double> x, bool intoChanges) : IJob
    {
        private readonly ReadOnlySpan<double> x = x;

        public void Run(int item)
        {
            line.predictions[item].Resize(2 * line.LossOf(item).PredictionLength);
            line.LossOf(item).Predict(x, intoChanges ? line.Changes(item) : line.predictions[item].Pointer);
        }
    }

    private readonly ref struct Penalised(LineSearch line, PenaltyOnLine penalty) : ILine
    {
        private readonly PenaltyOnLine penalty = penalty;

        public (double Slope, double Curvature) At(double t)
        {
            var (loss, own) = (line.LossAt(t), penalty.At(t));
            return (own.Slope + loss.Slope, own.Curvature + loss.Curvature);
        }
    }

    private readonly struct Probing(LineSearch line, double t) : IAgentShare
    {
        public void Write(int agent, Span<double> share) =>
            line.LossOf(agent).Probe(line.predictions[agent].Pointer, line.Changes(agent), t, share);
    }
}
