using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>Σ wⱼ·ℓ(yⱼ, aⱼᵀx) over one agent's rows. A point's record is each row's w·ℓ″.</summary>
internal sealed unsafe class RowsLoss : AgentLoss, IPredictingLoss
{
    private readonly Loss loss;
    private readonly Shard shard;
    private readonly WorkerTeam team;
    private readonly DenseAlgebra algebra;
    private readonly RowsLoss? whole;
    private readonly ColumnSelector? selector;
    private RowMatrix active;

    public RowsLoss(WorkerTeam team, Loss loss, Shard shard, DenseAlgebra algebra)
        : base(null) =>
        (this.loss, this.shard, this.team, this.algebra, active) = (loss, shard, team, algebra, shard.Matrix);

    private RowsLoss(RowsLoss whole, Arena arena)
        : base(whole)
    {
        (this.whole, loss, shard, team, algebra, active) =
            (whole, whole.loss, whole.shard, whole.team, whole.algebra, whole.active);
        selector = shard.Matrix.NewSelector(arena);
    }

    /// <summary>By how much the loss's corner is widened, for this loss and its views.</summary>
    public double Widening { get => whole?.Widening ?? field; set; } = 1;

    public long PredictionLength => shard.PaddedRows;

    public RowMatrix Matrix => active;

    /// <summary>The loss must have corners.</summary>
    public RoundedRows Rounded(double barrier) => new(loss, shard, barrier);

    public void WriteCurvatures(Pooled<double> record, int output, double* curvatures) =>
        record.Span.CopyTo(new Span<double>(curvatures, record.Span.Length));

    public void AddCaution(Pooled<double> record, double caution)
    {
        double* weights = shard.From(0).Weights;
        for (long row = 0; row < record.Length; row++)
        {
            record.Pointer[row] +=
                weights[row] == 0 ? 0 : weights[row] * Tails.Caution(record.Pointer[row] / weights[row], caution);
        }
    }

    public override AgentLoss NewView(Arena arena) => new RowsLoss(whole ?? this, arena);

    public override void Restrict(ReadOnlySpan<int> coordinates, bool forPasses = true) =>
        active = coordinates.IsEmpty ? shard.Matrix : selector!.Select(coordinates, forPasses);

    public override double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        GradientEvaluations++;
        return RowPass.Run(team, active, x, new Slopes(this, null), active, gradient);
    }

    public override double Survey(ReadOnlySpan<double> x, Span<double> wholeGradient, Pooled<double> record)
    {
        GradientEvaluations++;
        record.Resize(PredictionLength);
        return RowPass.Run(team, active, x, new Slopes(this, record.Pointer), shard.Matrix, wholeGradient);
    }

    public override void Scales(Pooled<double> record, Span<double> scales) =>
        RowPass.Run(
            team, active, default, new Curvatures(this, null, 1, multiplies: false), active, scales, squared: true);

    public override void AddColumnCounts(Span<double> counts) => shard.Matrix.AddColumnCounts(counts);

    public override void HessianDiagonal(CurvatureSite at, Span<double> diagonal) =>
        RowPass.Run(team, active, default, new Curvatures(this, at.Record.Pointer, at.Floor, multiplies: false), active,
            diagonal, squared: true);

    public override void HessianProduct(CurvatureSite at, ReadOnlySpan<double> direction, Span<double> product)
    {
        GradientEvaluations++;
        RowPass.Run(team, active, direction, new Curvatures(this, at.Record.Pointer, at.Floor, multiplies: true),
            active, product);
    }

    public override void SteepestHessianProduct(
        Pooled<double> record, ReadOnlySpan<double> direction, Span<double> product)
    {
        GradientEvaluations++;
        RowPass.Run(team, active, direction, new Curvatures(this, null, 1, multiplies: true), active, product);
    }

    public override void AddHessian(CurvatureSite at, SquareView hessian)
    {
        using var floored = new Scratch(at.Floor > 0 ? PredictionLength : 0);
        var curvatures = new Curvatures(this, at.Record.Pointer, at.Floor, multiplies: false);
        for (long first = 0; at.Floor > 0 && first < PredictionLength; first += (long)at.OneIn * active.BlockRows)
        {
            curvatures.Apply((nint)first, active.BlockRows, floored.Pointer + first);
        }

        RowPass.AddGram(team, active, at.Floor > 0 ? floored.Pointer : at.Record.Pointer, hessian, algebra, at.OneIn);
    }

    public void Predict(ReadOnlySpan<double> x, double* predictions) => RowPass.Multiply(team, active, x, predictions);

    /// <summary>The value and the gradient where the rows' predictions are known.</summary>
    public double EvaluateAt(double* predictions, Span<double> gradient)
    {
        GradientEvaluations++;
        return RowPass.Run(team, active, default, new Slopes(this, null, predictions), active, gradient);
    }

    /// <summary>Where the predictions are known: the value, and each row's w·ℓ′.</summary>
    public double RowSlopes(double* predictions, double* slopes)
    {
        GradientEvaluations++;
        Span<double> value = stackalloc double[1];
        team.Sweep(checked((int)PredictionLength), new RowSloping(new Slopes(this, null, predictions), slopes), value);
        return value[0];
    }

    /// <summary>The sum of the rows, each times a multiplier.</summary>
    public void CombineRows(double* multipliers, Span<double> sum) => RowPass.Transpose(team, active, multipliers, sum);

    /// <summary>The predictions of the features' part of such a sum.</summary>
    public void PredictCombination(double* multipliers, int features, double* predictions) =>
        RowPass.MultiplyOuter(team, active, features, multipliers, predictions);

    /// <summary>
    /// Where the predictions are known: the slopes along some changes of them, and each row's curvature.
    /// </summary>
    public void SlopesAlong(RowMatrix changes, double* predictions, double* curvatures, Span<double> slopes) =>
        RowPass.Run(team, changes, default, new Slopes(this, curvatures, predictions), changes, slopes);

    public void Probe(double* start, double* change, double t, Span<double> derivatives) =>
        team.Sweep(checked((int)PredictionLength), new LineProbe(this, start, change, t), derivatives);

    public void MeasureEscape(double* change, Span<double> moves)
    {
        LabelView rows = shard.From(0);
        for (long row = 0; row < PredictionLength; row++)
        {
            double y = rows.Labels[row],
                downhill = loss.Labels == LabelKind.Counts ? (y == 0 ? -1 : 0) : Math.Truncate(y);
            int kind = downhill * change[row] > 0 ? 0 : 1;
            moves[kind] = Math.Max(moves[kind], Math.Abs(change[row]));
        }
    }

    private double Apply(nint first, double* predictions, double* curvatures, int count)
    {
        if (shard.Offsets != null)
        {
            Vectors.AddScaled(predictions, 1, shard.Offsets + first, count);
        }

        return loss.Apply(predictions, shard.From(first), curvatures, count, Widening);
    }

    private readonly struct Slopes(RowsLoss owner, double* curvatures, double* known = null) : IRowFunction
    {
        public double Apply(nint first, int count, double* numbers)
        {
            double* unused = stackalloc double[RowMatrix.MostBlockRows];
            if (known != null)
            {
                new Span<double>(known + first, count).CopyTo(new Span<double>(numbers, count));
            }

            return owner.Apply(first, numbers, curvatures == null ? unused : curvatures + first, count);
        }
    }

    private readonly struct RowSloping(Slopes function, double* slopes) : ISweep
    {
        public void Run(int first, int count, Span<double> totals)
        {
            for (int end = first + count; first < end; first += RowMatrix.MostBlockRows)
            {
                totals[0] += function.Apply(first, Math.Min(RowMatrix.MostBlockRows, end - first), slopes + first);
            }
        }
    }

    // A row's recorded curvature, if any, plus a share of its steepest: as it is, or times the row's product.
    private readonly struct Curvatures(RowsLoss owner, double* recorded, double floor, bool multiplies) : IRowFunction
    {
        [MethodImpl(Simd.Kernel)]
        public double Apply(nint first, int count, double* numbers)
        {
            LabelView rows = owner.shard.From(first);
            Span<double> result = new(numbers, count),
                curvatures = multiplies ? stackalloc double[RowMatrix.MostBlockRows] : result;
            curvatures = curvatures[..count];
            if (floor > 0 && owner.loss.Labels == LabelKind.Counts)
            {
                AtLabels(rows, curvatures);
            }
            else
            {
                TensorPrimitives.Multiply(
                    new Span<double>(rows.Weights, count), floor * owner.loss.TypicalCurvature / owner.Widening,
                    curvatures);
            }

            if (recorded != null)
            {
                TensorPrimitives.Add(curvatures, new Span<double>(recorded + first, count), curvatures);
            }

            if (multiplies)
            {
                TensorPrimitives.Multiply(result, curvatures, result);
            }

            return 0;
        }

        // Theirs has no bound, so it is taken where the prediction meets the label, or 1 if that is more.
        private void AtLabels(LabelView rows, Span<double> curvatures)
        {
            const int Piece = RowMatrix.MostBlockRows;
            double* labels = stackalloc double[Piece], z = stackalloc double[Piece], found = stackalloc double[Piece];
            int count = curvatures.Length;
            TensorPrimitives.Max(new Span<double>(rows.Labels, count), 1, new Span<double>(labels, count));
            TensorPrimitives.Max(new Span<double>(rows.Logarithms, count), 0, new Span<double>(z, count));
            owner.loss.Apply(z, new LabelView(labels, z, rows.Weights), found, count);
            TensorPrimitives.Multiply(new Span<double>(found, count), floor, curvatures);
        }
    }

    private readonly struct LineProbe(RowsLoss owner, double* start, double* change, double t) : ISweep
    {
        public void Run(int first, int count, Span<double> totals)
        {
            const int Piece = RowMatrix.MostBlockRows;
            double* slopes = stackalloc double[Piece], curvatures = stackalloc double[Piece];
            for (int end = first + count; first < end; first += Piece)
            {
                int length = Math.Min(Piece, end - first);
                Span<double> moves = new(change + first, length), bent = new(curvatures, length);
                Vectors.Combine(new Span<double>(slopes, length), 1, new Span<double>(start + first, length), t, moves);
                totals[0] += owner.Apply(first, slopes, curvatures, length);
                totals[1] += Vectors.Dot(slopes, change + first, length);
                TensorPrimitives.Multiply(bent, moves, bent);
                totals[2] += Vectors.Dot(bent, moves);
            }
        }
    }
}
