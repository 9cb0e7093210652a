using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>A user's loss. Curvature that it does not offer comes from differences of its gradient.</summary>
internal sealed unsafe class CustomLoss(Arena arena, ILocalLoss loss, int dimension) : AgentLoss
{
    /// <summary>Beyond this a Hessian by differences costs more gradients than it saves.</summary>
    public const int MostDifferencedCoordinates = 512;

    // A user's Hessian has all coordinates, however small the working set.
    private const int MostOfferedCoordinates = 4096;

    // About the square root of the rounding error, which balances it against the truncation error.
    private const double RelativeStep = 1e-7;
    private const int MostStepTrials = 5;

    // The user's function always sees all coordinates, so these vectors have them all.
    private const int SurveyedPoint = 0, SurveyedGradient = 1, AnchorPoint = 2, AnchorGradient = 3, Probe = 4, Direction = 5, Result = 6;

    private readonly VectorBank vectors = new(arena, Result + 1, dimension);
    private readonly Pooled<double> columnSteps = arena.New<double>(dimension);
    private readonly Pooled<int> coordinates = arena.Indices(dimension);
    private double surveyedValue;
    private double anchorValue;
    private double productStep;

    public override bool HasExactHessian => loss is ILocalHessian && dimension <= MostOfferedCoordinates;

    // Unknown; d entries is the least that a gradient can cost.
    public override double PassCost => dimension;

    public override double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Vectors.Scatter(x, coordinates.Span, vectors[Probe]);
        double value = Call(vectors[Probe], vectors[Result]);
        Vectors.Gather(vectors[Result], coordinates.Span, gradient);
        return value;
    }

    public override double Survey(ReadOnlySpan<double> x, Span<double> wholeGradient)
    {
        Vectors.Scatter(x, coordinates.Span, vectors[SurveyedPoint]);
        surveyedValue = Call(vectors[SurveyedPoint], vectors[SurveyedGradient]);
        vectors[SurveyedGradient].CopyTo(wholeGradient);
        return surveyedValue;
    }

    public override void Anchor()
    {
        anchorValue = surveyedValue;
        vectors[SurveyedPoint].CopyTo(vectors[AnchorPoint]);
        vectors[SurveyedGradient].CopyTo(vectors[AnchorGradient]);
    }

    public override void Restrict(ReadOnlySpan<int> chosen) => coordinates.CopyFrom(chosen);

    public override void Scales(Span<double> scales) => HessianDiagonal(scales);

    public override void Hessian(SquareView hessian)
    {
        hessian.Clear();
        ReadOnlySpan<int> chosen = coordinates.Span;
        using var square = new Scratch(HasExactHessian ? (long)dimension * dimension : 0);
        square.Span.Clear();
        if (HasExactHessian)
        {
            ((ILocalHessian)loss).Hessian(vectors[AnchorPoint], square.Span);
        }

        for (int i = 0; i < chosen.Length; i++)
        {
            if (HasExactHessian)
            {
                Vectors.Gather(square.Span.Slice(chosen[i] * dimension, dimension), chosen[..(i + 1)], new Span<double>(hessian.Row(i), i + 1));
                continue;
            }

            ReadOnlySpan<double> column = DifferencedColumn(chosen[i]);
            for (int j = 0; j < chosen.Length; j++)
            {
                hessian[Math.Max(i, j), Math.Min(i, j)] += column[chosen[j]] / (i == j ? 1 : 2);
            }
        }
    }

    public override void HessianDiagonal(Span<double> diagonal)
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

            HessianProduct(signs.Span, diagonal);
            diagonal.Fill(Math.Max(Vectors.Dot(diagonal, signs.Span) / diagonal.Length, 0));
            return;
        }

        using var square = new Scratch(SquareView.SizeOf(diagonal.Length));
        var hessian = new SquareView(square.Pointer, diagonal.Length);
        Hessian(hessian);
        for (int j = 0; j < diagonal.Length; j++)
        {
            diagonal[j] = Math.Max(hessian[j, j], 0);
        }
    }

    public override void HessianProduct(ReadOnlySpan<double> direction, Span<double> product)
    {
        double length = Math.Sqrt(Vectors.Dot(direction, direction));
        product.Clear();
        if (length > 0)
        {
            Vectors.Scatter(direction, coordinates.Span, vectors[Direction]);
            TensorPrimitives.Divide(vectors[Direction], length, vectors[Direction]);
            Vectors.Gather(Difference(ref productStep), coordinates.Span, product);
            TensorPrimitives.Multiply(product, length, product);
        }
    }

    public override void Persist(StateArchive archive)
    {
        base.Persist(archive);
        archive.Buffer("difference steps", columnSteps);
        productStep = archive.Value("product step", productStep);
    }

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

    private Span<double> DifferencedColumn(int coordinate)
    {
        vectors[Direction].Clear();
        vectors[Direction][coordinate] = 1;
        return Difference(ref columnSteps.Span[coordinate]);
    }

    // The Hessian times the unit Direction. The units of x are unknown, so steps are tried until one suits the
    // curvature that it finds.
    private Span<double> Difference(ref double step)
    {
        ReadOnlySpan<double> x = vectors[AnchorPoint], gradient = vectors[AnchorGradient], unit = vectors[Direction];
        Span<double> product = vectors[Result];
        double position = 0;
        for (int j = 0; j < dimension; j++)
        {
            position += Math.Abs(unit[j] * x[j]);
        }

        double trial = step > 0 ? step : RelativeStep * Math.Max(position, 1);
        for (int attempt = 0; attempt < MostStepTrials; attempt++)
        {
            Vectors.Combine(vectors[Probe], 1, x, trial, unit);
            bool finite = double.IsFinite(Call(vectors[Probe], product));
            TensorPrimitives.Subtract(product, gradient, product);
            TensorPrimitives.Divide(product, trial, product);
            double curvature = Vectors.Dot(unit, product);
            if (!finite || !(curvature > 0))
            {
                product.Clear();
                trial *= finite ? 1e3 : 1e-3;
                continue;
            }

            double reach = Math.Max(Math.Abs(Vectors.Dot(unit, gradient)) / curvature, Math.Sqrt(Math.Abs(anchorValue) / curvature));
            step = RelativeStep * Math.Max(position, reach);
            if (step == 0 || (trial < 30 * step && step < 30 * trial))
            {
                break;
            }

            trial = step;
        }

        return product;
    }
}
