using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>A user's loss. Curvature that it does not offer comes from differences of its gradient.</summary>
internal sealed unsafe class CustomLoss(Arena arena, ILocalLoss loss, int dimension) : AgentLoss
{
    /// <summary>Beyond this a Hessian by differences costs more gradients than it saves.</summary>
    public const int MostDifferencedCoordinates = 512;

    // About the square root of the rounding error, which balances it against the truncation error.
    private const double RelativeStep = 1e-7;
    private const int MostStepTrials = 5;

    private const int SurveyedPoint = 0, SurveyedGradient = 1, AnchorPoint = 2, AnchorGradient = 3, Probe = 4, Column = 5, Steps = 6;

    private readonly VectorBank vectors = new(arena, Steps + 1, dimension);
    private double surveyedValue;
    private double anchorValue;
    private double productStep;

    // Unknown; d entries is the least that a gradient can cost.
    public override double PassCost => dimension;

    public override double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        GradientEvaluations++;
        gradient.Clear();
        double value = loss.Evaluate(x, gradient);
        return TensorPrimitives.IsFiniteAll<double>(gradient) ? value : double.NaN;
    }

    public override double Survey(ReadOnlySpan<double> x, Span<double> wholeGradient)
    {
        surveyedValue = Evaluate(x, wholeGradient);
        x.CopyTo(vectors[SurveyedPoint]);
        wholeGradient.CopyTo(vectors[SurveyedGradient]);
        return surveyedValue;
    }

    public override void Anchor()
    {
        anchorValue = surveyedValue;
        vectors[SurveyedPoint].CopyTo(vectors[AnchorPoint]);
        vectors[SurveyedGradient].CopyTo(vectors[AnchorGradient]);
    }

    public override void Restrict(ReadOnlySpan<int> coordinates) =>
        ArgumentOutOfRangeException.ThrowIfNotEqual(coordinates.Length, dimension);

    public override void Scales(Span<double> scales) => HessianDiagonal(scales);

    public override void Hessian(SquareView hessian)
    {
        hessian.Clear();
        if (loss is ILocalHessian exact)
        {
            using var square = new Scratch((long)dimension * dimension);
            square.Span.Clear();
            exact.Hessian(vectors[AnchorPoint], square.Span);
            for (int i = 0; i < dimension; i++)
            {
                square.Span.Slice(i * dimension, i + 1).CopyTo(new Span<double>(hessian.Row(i), dimension));
            }

            return;
        }

        for (int j = 0; j < dimension; j++)
        {
            ReadOnlySpan<double> column = DifferencedColumn(j);
            for (int i = 0; i < dimension; i++)
            {
                hessian[Math.Max(i, j), Math.Min(i, j)] += i == j ? column[i] : column[i] / 2;
            }
        }
    }

    public override void HessianDiagonal(Span<double> diagonal)
    {
        if (dimension > MostDifferencedCoordinates)
        {
            // The mean of the diagonal, estimated along a vector of random signs.
            var random = new SplitMix(1);
            foreach (ref double sign in diagonal)
            {
                sign = (2 * random.NextBelow(2)) - 1;
            }

            HessianProduct(diagonal, vectors[Column]);
            diagonal.Fill(Math.Max(Vectors.Dot(diagonal, vectors[Column]) / dimension, 0));
        }
        else if (loss is ILocalHessian)
        {
            using var square = new Scratch(SquareView.SizeOf(dimension));
            var hessian = new SquareView(square.Pointer, dimension);
            Hessian(hessian);
            for (int j = 0; j < dimension; j++)
            {
                diagonal[j] = hessian[j, j];
            }
        }
        else
        {
            for (int j = 0; j < dimension; j++)
            {
                diagonal[j] = Math.Max(DifferencedColumn(j)[j], 0);
            }
        }
    }

    public override void HessianProduct(ReadOnlySpan<double> direction, Span<double> product)
    {
        double length = Math.Sqrt(Vectors.Dot(direction, direction));
        if (!(length > 0))
        {
            product.Clear();
            return;
        }

        using var scaled = new Scratch(dimension);
        TensorPrimitives.Divide(direction, length, scaled.Span);
        Difference(scaled.Span, ref productStep, product);
        TensorPrimitives.Multiply(product, length, product);
    }

    private Span<double> DifferencedColumn(int j)
    {
        using var unit = new Scratch(dimension);
        unit.Span.Clear();
        unit.Span[j] = 1;
        Difference(unit.Span, ref vectors[Steps][j], vectors[Column]);
        return vectors[Column];
    }

    // The units of x are unknown, so the step is tried until it suits the curvature that it finds.
    private void Difference(ReadOnlySpan<double> unit, ref double step, Span<double> product)
    {
        ReadOnlySpan<double> x = vectors[AnchorPoint], gradient = vectors[AnchorGradient];
        double position = 0;
        for (int j = 0; j < dimension; j++)
        {
            position += Math.Abs(unit[j] * x[j]);
        }

        double trial = step > 0 ? step : RelativeStep * Math.Max(position, 1);
        for (int attempt = 0; attempt < MostStepTrials; attempt++)
        {
            Vectors.Combine(vectors[Probe], 1, x, trial, unit);
            bool finite = double.IsFinite(Evaluate(vectors[Probe], product));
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
            double suitable = RelativeStep * Math.Max(position, reach);
            step = suitable;
            if (suitable == 0 || (trial < 30 * suitable && suitable < 30 * trial))
            {
                return;
            }

            trial = suitable;
        }
    }
}
