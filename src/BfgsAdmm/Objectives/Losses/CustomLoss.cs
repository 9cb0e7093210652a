using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// A user's loss. Curvature that it does not offer comes from differences of its gradient. A point's record is the
/// point, its gradient and its value.
/// </summary>
internal sealed unsafe class CustomLoss : AgentLoss
{
    /// <summary>Beyond this a Hessian by differences costs more gradients than it saves.</summary>
    public const int MostDifferencedCoordinates = 512;

    // A user's Hessian has all coordinates, however small the working set.
    private const int MostOfferedCoordinates = 4096;

    // About the square root of the rounding error, which balances it against the truncation error.
    private const double RelativeStep = 1e-7;
    private const int MostStepTrials = 5;

    // A step within this factor of the one that its result asks for is good enough.
    private const double StepSlack = 30;

    private readonly ILocalLoss loss;
    private readonly int dimension;

    // The user's function always sees all coordinates, so these have them all.
    private readonly Pooled<double> probe, direction, result;

    // The steps that suited the start: one for each coordinate, then one for products. Later differences begin from
    // them and leave them alone, so that a Hessian depends on its point only.
    private readonly Pooled<double> firstSteps;
    private readonly Pooled<int> coordinates;

    public CustomLoss(Arena arena, ILocalLoss loss, int dimension)
        : base(null)
    {
        (this.loss, this.dimension, coordinates, firstSteps) =
            (loss, dimension, arena.Indices(dimension), arena.New<double>(dimension + 1));
        (probe, direction, result) =
            (arena.New<double>(dimension), arena.New<double>(dimension), arena.New<double>(dimension));
    }

    private CustomLoss(CustomLoss whole, Arena arena)
        : base(whole)
    {
        (loss, dimension, coordinates, firstSteps) =
            (whole.loss, whole.dimension, arena.Indices(whole.dimension), whole.firstSteps);
        (probe, direction, result) = (whole.probe, whole.direction, whole.result);
    }

    public override bool HasExactHessian => loss is ILocalHessian && dimension <= MostOfferedCoordinates;

    public override AgentLoss NewView(Arena arena) => new CustomLoss(this, arena);

    public override void Restrict(ReadOnlySpan<int> chosen, bool forPasses = true)
    {
        coordinates.Resize(chosen.IsEmpty ? dimension : chosen.Length);
        for (int i = 0; i < coordinates.Length; i++)
        {
            coordinates.Pointer[i] = chosen.IsEmpty ? i : chosen[i];
        }
    }

    public override double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Vectors.Scatter(x, coordinates.Span, probe.Span);
        double value = Call(probe.Span, result.Span);
        Vectors.Gather(result.Span, coordinates.Span, gradient);
        return value;
    }

    public override double Survey(ReadOnlySpan<double> x, Span<double> wholeGradient, Pooled<double> record)
    {
        record.Resize((2L * dimension) + 1);
        Vectors.Scatter(x, coordinates.Span, PointOf(record));
        double value = record.Span[^1] = Call(PointOf(record), GradientOf(record));
        GradientOf(record).CopyTo(wholeGradient);
        return value;
    }

    public override void Scales(Pooled<double> record, Span<double> scales) =>
        Diagonal(record, scales, keepsSteps: true);

    public override void AddColumnCounts(Span<double> counts) => TensorPrimitives.Add(counts, 1, counts);

    public override void AddHessian(CurvatureSite at, SquareView hessian) =>
        AddHessian(at.Record, hessian, keepsSteps: false);

    public override void HessianDiagonal(CurvatureSite at, Span<double> diagonal) =>
        Diagonal(at.Record, diagonal, keepsSteps: false);

    public override void HessianProduct(CurvatureSite at, ReadOnlySpan<double> along, Span<double> product) =>
        Product(at.Record, along, product, keepsSteps: false);

    private Span<double> PointOf(Pooled<double> record) => record.Span[..dimension];

    private Span<double> GradientOf(Pooled<double> record) => record.Span.Slice(dimension, dimension);

    private double Call(ReadOnlySpan<double> x, Span<double> gradient)
    {
        gradient.Clear();

        // A step that overflowed is the solver's doing, and must not reach the user's code.
        if (!TensorPrimitives.IsFiniteAll(x))
        {
            return double.NaN;
        }

        GradientEvaluations++;
        double value = loss.Evaluate(x, gradient);
        return TensorPrimitives.IsFiniteAll<double>(gradient) ? value : double.NaN;
    }

    private void AddHessian(Pooled<double> record, SquareView hessian, bool keepsSteps)
    {
        ReadOnlySpan<int> chosen = coordinates.Span;
        using var square = new Scratch(HasExactHessian ? (long)dimension * dimension : 0);
        square.Span.Clear();
        if (HasExactHessian)
        {
            ((ILocalHessian)loss).Hessian(PointOf(record), square.Span);
        }

        for (int i = 0; i < chosen.Length; i++)
        {
            if (HasExactHessian)
            {
                for (int j = 0; j <= i; j++)
                {
                    hessian[i, j] += square.Span[(chosen[i] * dimension) + chosen[j]];
                }

                continue;
            }

            direction.Span.Clear();
            direction.Span[chosen[i]] = 1;
            ReadOnlySpan<double> column = Difference(record, chosen[i], keepsSteps);
            for (int j = 0; j < chosen.Length; j++)
            {
                hessian[Math.Max(i, j), Math.Min(i, j)] += column[chosen[j]] / (i == j ? 1 : 2);
            }
        }
    }

    private void Diagonal(Pooled<double> record, Span<double> diagonal, bool keepsSteps)
    {
        if (diagonal.Length > MostDifferencedCoordinates && !HasExactHessian)
        {
            // The mean of the diagonal, estimated along a vector of random signs.
            var random = new SplitMix(1);
            using var signs = new Scratch(diagonal.Length);
            foreach (ref double sign in signs.Span)
            {
                sign = (2 * random.NextBelow(2)) - 1;
            }

            Product(record, signs.Span, diagonal, keepsSteps);
            diagonal.Fill(Math.Max(Vectors.Dot(diagonal, signs.Span) / diagonal.Length, 0));
            return;
        }

        using var square = new Scratch(SquareView.SizeOf(diagonal.Length));
        var hessian = new SquareView(square.Pointer, diagonal.Length);
        hessian.Clear();
        AddHessian(record, hessian, keepsSteps);
        for (int j = 0; j < diagonal.Length; j++)
        {
            diagonal[j] = Math.Max(hessian[j, j], 0);
        }
    }

    private void Product(Pooled<double> record, ReadOnlySpan<double> along, Span<double> product, bool keepsSteps)
    {
        double length = Math.Sqrt(Vectors.Dot(along, along));
        product.Clear();
        if (length > 0)
        {
            Vectors.Scatter(along, coordinates.Span, direction.Span);
            TensorPrimitives.Divide(direction.Span, length, direction.Span);
            Vectors.Gather(Difference(record, dimension, keepsSteps), coordinates.Span, product);
            TensorPrimitives.Multiply(product, length, product);
        }
    }

    // The Hessian times the unit direction. The units of x are unknown, so steps are tried until one suits the
    // curvature that it finds.
    private Span<double> Difference(Pooled<double> record, int stepNumber, bool keepsStep)
    {
        ReadOnlySpan<double> x = PointOf(record), gradient = GradientOf(record), unit = direction.Span;
        Span<double> product = result.Span;
        double position = 0;
        for (int j = 0; j < dimension; j++)
        {
            position += Math.Abs(unit[j] * x[j]);
        }

        double first = firstSteps.Span[stepNumber];
        double trial = first > 0 ? Math.Max(first, RelativeStep * position) : RelativeStep * Math.Max(position, 1);
        for (int attempt = 0; attempt < MostStepTrials; attempt++)
        {
            Vectors.Combine(probe.Span, 1, x, trial, unit);
            bool finite = double.IsFinite(Call(probe.Span, product));
            TensorPrimitives.Subtract(product, gradient, product);
            TensorPrimitives.Divide(product, trial, product);
            double curvature = Vectors.Dot(unit, product);
            if (!finite || !(curvature > 0))
            {
                product.Clear();
                trial *= finite ? 1e3 : 1e-3;
                continue;
            }

            double reach = Math.Max(
                Math.Abs(Vectors.Dot(unit, gradient)) / curvature, Math.Sqrt(Math.Abs(record.Span[^1]) / curvature));
            double step = RelativeStep * Math.Max(position, reach);
            firstSteps.Span[stepNumber] = keepsStep ? step : first;
            if (step == 0 || (trial < StepSlack * step && step < StepSlack * trial))
            {
                break;
            }

            trial = step;
        }

        return product;
    }
}
