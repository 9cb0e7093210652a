namespace BfgsAdmm.Regression.Cases;

/// <summary>
/// The multinomial loss with intercepts and a lasso term, in plain code of its own. A fit is a class's.
/// </summary>
internal sealed class PlainMultinomial(Rows rows, int classes, double l1)
{
    public static Fit[] FitsOf(SolveResult result) =>
    [
        .. result.ClassCoefficients.ToArray().Chunk(result.ClassCoefficients.Length / result.Classes)
            .Zip(result.ClassIntercepts.ToArray(), (coefficients, intercept) => new Fit(coefficients, intercept)),
    ];

    /// <summary>(F(x) − F*) / (F(0) − F*). A fit below F* shows that F* is wrong.</summary>
    public double RelativeError(Fit[] fits, double optimum) =>
        PlainObjective.RelativeError(Value(fits, gradients: null), Math.Log(classes), optimum);

    /// <summary>The value at a tight solve's result, once that has passed the optimality conditions.</summary>
    public double OptimumAt(Fit[] fits, double mostViolation)
    {
        double[][] gradients = Array.ConvertAll(fits, _ => new double[rows.Features + 1]);
        double value = Value(fits, gradients);
        double Violation(double x, double slope) => x == 0
            ? Math.Abs(slope) - l1
            : Math.Abs(slope + Math.CopySign(l1, x));
        double worst = fits.Zip(gradients, (fit, slopes) =>
            fit.Coefficients.Zip(slopes, Violation).Append(Math.Abs(slopes[^1])).Max()).Max();
        return worst <= mostViolation
            ? value
            : throw new NotMeasuredException($"the tight solve violates the optimality conditions by {worst:0.0e0}");
    }

    // Each gradient has the intercept's slope last.
    private double Value(Fit[] fits, double[][]? gradients)
    {
        double sum = 0;
        for (int row = 0; row < rows.Count; row++)
        {
            double[] scores = Array.ConvertAll(fits, fit => rows.Score(fit, row));
            double highest = scores.Max();
            double normaliser = highest + Math.Log(scores.Sum(score => Math.Exp(score - highest)));
            int label = (int)rows.Labels.Span[row];
            sum += normaliser - scores[label];
            for (int k = 0; k < gradients?.Length; k++)
            {
                double slope = (Math.Exp(scores[k] - normaliser) - (k == label ? 1 : 0)) / rows.Count;
                rows.AddTo(gradients[k], row, slope);
                gradients[k][^1] += slope;
            }
        }

        return (sum / rows.Count) + (l1 * fits.Sum(fit => fit.Coefficients.Sum(Math.Abs)));
    }
}
