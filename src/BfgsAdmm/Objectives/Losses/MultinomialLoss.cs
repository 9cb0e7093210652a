using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// The multinomial loss over one agent's rows. A pass reads each column that has a chosen coordinate once, for all
/// classes. A point's record is each row's probabilities.
/// </summary>
internal sealed unsafe class MultinomialLoss : AgentLoss, IPredictingLoss
{
    private const int MostParts = 16;

    // In vector operations: what a part must cost to be worth handing out.
    private const double LeastPartCost = 20_000;

    private readonly Softmax softmax;
    private readonly Shard shard;
    private readonly WorkerTeam team;
    private readonly DenseAlgebra algebra;
    private readonly MultinomialLoss? whole;
    private readonly ColumnSelector? selector;

    // For each chosen coordinate, its column among those in use and its class; none stand for all.
    private readonly Pooled<ClassCoordinate>? chosen;
    private RowMatrix active;

    public MultinomialLoss(WorkerTeam team, int classes, Shard shard, DenseAlgebra algebra)
        : base(null) => (softmax, this.shard, this.team, this.algebra, active) =
            (new Softmax(classes), shard, team, algebra, shard.Matrix);

    private MultinomialLoss(MultinomialLoss whole, Arena arena)
        : base(whole)
    {
        (this.whole, softmax, shard, team, algebra, active) =
            (whole, whole.softmax, whole.shard, whole.team, whole.algebra, whole.active);
        (selector, chosen) = (shard.Matrix.NewSelector(arena), arena.New<ClassCoordinate>());
    }

    private enum Pass
    {
        Slopes,
        Product,
        Diagonal,
    }

    public long PredictionLength => shard.PaddedRows * softmax.Width;

    public RowMatrix Matrix => active;

    private ReadOnlySpan<ClassCoordinate> Chosen => chosen is null ? default : chosen.Span;

    public override AgentLoss NewView(Arena arena) => new MultinomialLoss(whole ?? this, arena);

    public override void Restrict(ReadOnlySpan<int> coordinates, bool forPasses = true)
    {
        using var scratch = new Scratch(coordinates.Length);
        var columns = new Span<int>(scratch.Pointer, coordinates.Length);
        int count = 0;
        chosen!.Resize(coordinates.Length);
        for (int i = 0; i < coordinates.Length; i++)
        {
            (int column, int label) = Math.DivRem(coordinates[i], softmax.Classes);
            count += count > 0 && columns[count - 1] == column ? 0 : 1;
            (columns[count - 1], chosen.Pointer[i]) = (column, new ClassCoordinate(count - 1, label));
        }

        active = count == 0 || count == shard.Matrix.Columns
            ? shard.Matrix
            : selector!.Select(columns[..count], forPasses);
    }

    public override double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        GradientEvaluations++;
        return Run(Pass.Slopes, x, null, 0, gradient);
    }

    public override double Survey(ReadOnlySpan<double> x, Span<double> wholeGradient, Pooled<double> record)
    {
        GradientEvaluations++;
        record.Resize(PredictionLength);
        return Run(Pass.Slopes, x, record.Pointer, 0, wholeGradient, inAllCoordinates: true);
    }

    public override void Scales(Pooled<double> record, Span<double> scales) =>
        Run(Pass.Diagonal, default, null, 1, scales);

    public override void AddColumnCounts(Span<double> counts)
    {
        using var columns = new Scratch(shard.Matrix.Columns);
        columns.Span.Clear();
        shard.Matrix.AddColumnCounts(columns.Span);
        for (int j = 0; j < counts.Length; j++)
        {
            counts[j] += columns.Pointer[j / softmax.Classes];
        }
    }

    public override void HessianDiagonal(CurvatureSite at, Span<double> diagonal) =>
        Run(Pass.Diagonal, default, at.Record.Pointer, at.Floor, diagonal);

    public override void HessianProduct(CurvatureSite at, ReadOnlySpan<double> direction, Span<double> product)
    {
        GradientEvaluations++;
        Run(Pass.Product, direction, at.Record.Pointer, at.Floor, product);
    }

    // The Hessian of a row is at most half the identity.
    public override void SteepestHessianProduct(
        Pooled<double> record, ReadOnlySpan<double> direction, Span<double> product)
    {
        GradientEvaluations++;
        Run(Pass.Product, direction, null, 0.5 / Softmax.TypicalCurvature, product);
    }

    public override void AddHessian(CurvatureSite at, SquareView hessian)
    {
        using var scratch = new Scratch(Chosen.IsEmpty ? hessian.Order : 0);
        var all = new Span<ClassCoordinate>(scratch.Pointer, scratch.Span.Length);
        for (int i = 0; i < all.Length; i++)
        {
            all[i] = new ClassCoordinate(i / softmax.Classes, i % softmax.Classes);
        }

        new MultinomialHessian(active, Chosen.IsEmpty ? all : Chosen, softmax, shard.From(0).Weights, at, algebra)
            .AddTo(team, hessian);
    }

    public void WriteCurvatures(Pooled<double> record, int output, double* curvatures)
    {
        double* weights = shard.From(0).Weights;
        for (long row = 0; row < shard.PaddedRows; row++)
        {
            curvatures[row] =
                weights[row] * softmax.Curvature(record.Pointer + (row * softmax.Width), output, floor: 0);
        }
    }

    /// <summary>Writes the root of each row's odds on one class, or 0 where the class has no curvature.</summary>
    public void WriteRootOdds(Pooled<double> record, int label, double* roots)
    {
        for (long row = 0; row < shard.PaddedRows; row++)
        {
            double* probabilities = record.Pointer + (row * softmax.Width);
            double curvature = softmax.Curvature(probabilities, label, floor: 0);
            roots[row] = curvature > 0 ? probabilities[label] / Math.Sqrt(curvature) : 0;
        }
    }

    public void AddCaution(Pooled<double> record, double caution)
    {
        for (long row = 0; row < shard.PaddedRows; row++)
        {
            var probabilities = new Span<double>(record.Pointer + (row * softmax.Width), softmax.Classes);
            double sum = 0;
            foreach (ref double probability in probabilities)
            {
                sum += probability += Tails.Caution(probability, caution / softmax.Classes);
            }

            Vectors.Combine(probabilities, 1 / sum, probabilities, 0, probabilities);
        }
    }

    public void Predict(ReadOnlySpan<double> x, double* predictions)
    {
        using var runs = new Scratch((long)active.Columns * softmax.Width);
        Spread(x, runs.Span);
        team.For(active.Blocks, new Predicting(active, runs.Pointer, softmax.Width, predictions));
    }

    public void Probe(double* start, double* change, double t, Span<double> derivatives) =>
        team.Sweep(checked((int)shard.PaddedRows), new LineProbe(this, start, change, t), derivatives);

    public void MeasureEscape(double* change, Span<double> moves)
    {
        LabelView rows = shard.From(0);
        for (long row = 0; row < shard.PaddedRows; row++, change += softmax.Width)
        {
            for (int k = 0; k < softmax.Classes; k++)
            {
                double lead = change[(int)rows.Labels[row]] - change[k];
                (moves[0], moves[1]) = (Math.Max(moves[0], lead), Math.Max(moves[1], -lead));
            }
        }
    }

    private long Place(int coordinate) =>
        ((long)chosen!.Pointer[coordinate].Column * softmax.Width) + chosen.Pointer[coordinate].Class;

    private void Spread(ReadOnlySpan<double> x, Span<double> runs)
    {
        runs.Clear();
        for (int column = 0; Chosen.IsEmpty && column < active.Columns; column++)
        {
            x.Slice(column * softmax.Classes, softmax.Classes).CopyTo(runs[(column * softmax.Width)..]);
        }

        for (int i = 0; i < Chosen.Length; i++)
        {
            runs[(int)Place(i)] = x[i];
        }
    }

    private double Run(Pass pass, ReadOnlySpan<double> x, double* probabilities, double floor, Span<double> result,
        bool inAllCoordinates = false)
    {
        RowMatrix transposed = inAllCoordinates ? shard.Matrix : active;
        long length = (long)transposed.Columns * softmax.Width;
        double cost = (transposed.PassCost + (10 * shard.PaddedRows)) * softmax.Width / Simd.Padding;
        int parts = 1
            << int.Log2((int)Math.Clamp(Math.Min(cost / Math.Max(LeastPartCost, length), active.Blocks), 1, MostParts));
        using var runs = new Scratch(x.ContainsAnyExcept(0) ? (long)active.Columns * softmax.Width : 0);
        using var sums = new Scratch((parts * length) + parts);
        if (!runs.Span.IsEmpty)
        {
            Spread(x, runs.Span);
        }

        team.For(parts, new Part(
            this, pass, runs.Span.IsEmpty ? null : runs.Pointer, probabilities, floor, transposed, sums.Pointer,
            parts));
        team.Sweep(result.Length,
            new Collecting(this, sums.Pointer, length, parts, inAllCoordinates || Chosen.IsEmpty, result));
        double value = 0;
        for (int part = 0; part < parts; part++)
        {
            value += sums.Pointer[(parts * length) + part];
        }

        return value;
    }

    private readonly struct Part(
        MultinomialLoss owner, Pass pass, double* x, double* record, double floor, RowMatrix transposed, double* sums,
        int parts)
        : IJob
    {
        [MethodImpl(Simd.Kernel)]
        public void Run(int item)
        {
            (int width, int rows) = (owner.softmax.Width, transposed.BlockRows);
            long length = (long)transposed.Columns * width;
            using var scratch = new Scratch(2L * rows * width);
            double* numbers = scratch.Pointer, own = sums + (item * length);
            NativeMemory.Clear(own, (nuint)length * sizeof(double));
            double value = 0;
            for (long block = (long)transposed.Blocks * item / parts;
                block < (long)transposed.Blocks * (item + 1) / parts; block++)
            {
                if (x == null)
                {
                    scratch.Span[..(rows * width)].Clear();
                }
                else
                {
                    owner.active.MultiplyMany((int)block, x, width, numbers);
                }

                double* probabilities = record == null ? null : record + (block * rows * width);
                LabelView labels = owner.shard.From((nint)block * rows);
                value += pass == Pass.Slopes
                    ? owner.softmax.Apply(
                        numbers, labels, record == null ? numbers + (rows * width) : probabilities, rows)
                    : Bend(numbers, probabilities, labels.Weights, rows);
                transposed.AddTransposedMany((int)block, numbers, width, own, squared: pass == Pass.Diagonal);
            }

            sums[(parts * length) + item] = value;
        }

        private double Bend(double* numbers, double* probabilities, double* weights, int rows)
        {
            Softmax softmax = owner.softmax;
            for (nint row = 0; row < rows; row++, numbers += softmax.Width)
            {
                double* p = probabilities + (row * softmax.Width);
                if (pass == Pass.Product && probabilities != null)
                {
                    softmax.MultiplyHessian(numbers, p, weights[row], floor);
                    continue;
                }

                // Without probabilities, the floor is the whole curvature, in units of the typical one.
                for (int k = 0; k < softmax.Classes; k++)
                {
                    double curvature = weights[row]
                        * (probabilities == null ? floor * Softmax.TypicalCurvature : softmax.Curvature(p, k, floor));
                    numbers[k] = pass == Pass.Product ? curvature * numbers[k] : curvature;
                }
            }

            return 0;
        }
    }

    private readonly ref struct Collecting(
        MultinomialLoss owner, double* sums, long length, int parts, bool all, Span<double> result)
        : ISweep
    {
        private readonly Span<double> result = result;

        [MethodImpl(Simd.Kernel)]
        public void Run(int first, int count, Span<double> totals)
        {
            for (int i = first, run; i < first + count; i += run)
            {
                // With all coordinates, a column's classes lie side by side in both.
                (int column, int label) = all ? Math.DivRem(i, owner.softmax.Classes) : default;
                run = all ? Math.Min(owner.softmax.Classes - label, first + count - i) : 1;
                double* share = sums + (all ? ((long)column * owner.softmax.Width) + label : owner.Place(i));
                Span<double> own = result.Slice(i, run);
                for (int k = 0; k < own.Length; k++)
                {
                    own[k] = share[k];
                }

                for (int part = 1; part < parts; part++)
                {
                    share += length;
                    for (int k = 0; k < own.Length; k++)
                    {
                        own[k] += share[k];
                    }
                }
            }
        }
    }

    private readonly struct Predicting(RowMatrix matrix, double* x, int width, double* predictions) : IJob
    {
        public void Run(int item) =>
            matrix.MultiplyMany(item, x, width, predictions + ((long)item * matrix.BlockRows * width));
    }

    private readonly struct LineProbe(MultinomialLoss owner, double* start, double* change, double t) : ISweep
    {
        public void Run(int first, int count, Span<double> totals)
        {
            Softmax softmax = owner.softmax;
            int length = count * softmax.Width;
            using var scratch = new Scratch(2L * length);
            Span<double> numbers = scratch.Span[..length], moves = new(change + ((long)first * softmax.Width), length);
            LabelView rows = owner.shard.From(first);
            Vectors.Combine(numbers, 1, new Span<double>(start + ((long)first * softmax.Width), length), t, moves);
            totals[0] += softmax.Apply(scratch.Pointer, rows, scratch.Pointer + length, count);
            totals[1] += Vectors.Dot(numbers, moves);
            moves.CopyTo(numbers);
            for (int row = 0, at = 0; row < count; row++, at += softmax.Width)
            {
                softmax.MultiplyHessian(scratch.Pointer + at, scratch.Pointer + length + at, rows.Weights[row], 0);
            }

            totals[2] += Vectors.Dot(numbers, moves);
        }
    }
}
