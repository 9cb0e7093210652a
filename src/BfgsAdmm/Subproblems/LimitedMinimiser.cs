using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// For a built-in penalty and a Hessian that is known by its products: one product a step of limited-memory BFGS. With a
/// smooth penalty each step is exact, which makes it conjugate gradients.
/// </summary>
internal sealed class LimitedMinimiser(IMetric hessian, ProjectedBfgs search) : IMinimiser
{
    // Beyond this order, more pairs cost more memory than they save products.
    private const int LongVector = 100_000;
    private const int PairsOfLongVectors = 4;

    public bool Minimise(Regularization penalty, double rho, Span<double> theta, Span<double> gradient, Accuracy accuracy)
    {
        using var scratch = new Scratch(theta.Length);
        search.Resize(theta.Length);
        theta.CopyTo(search.Point);
        gradient.CopyTo(search.Gradient);
        search.Start(theta.Length > LongVector ? PairsOfLongVectors : PairHistory.MostPairs, inSingles: false, scale: 1 / rho);
        double target = Math.Max(accuracy.Relative * search.Gap, rho * accuracy.Absolute), gain = 0;
        for (int products = 0; products < accuracy.MostProducts && search.Gap > target && gain < accuracy.EnoughGain && !search.IsStuck; products++)
        {
            gain += penalty.IsSmooth ? StepExactly(penalty, rho) : StepOrShorten(rho, scratch.Span);
        }

        bool finished = search.Gap <= target && (accuracy.OnFace == 0 || new FaceSearch(hessian, search).Finish(rho, accuracy));
        search.Point.CopyTo(theta);
        search.Gradient.CopyTo(gradient);
        return finished;
    }

    // NaN if the direction has no curvature.
    private double StepExactly(Regularization penalty, double rho)
    {
        Span<double> product = search.TrialGradient[..^1];
        double slope = search.Aim();
        ReadOnlySpan<double> direction = search.Direction, features = direction[..penalty.Features];
        hessian.Multiply(direction, product);
        double t = -slope / ((rho * Vectors.Dot(direction, product)) + (penalty.Terms[0].L2 * Vectors.Dot(features, features)));
        if (!(t > 0 && double.IsFinite(t)))
        {
            return double.NaN;
        }

        search.PlaceOnLine(t);
        Vectors.Combine(product, 1, search.Gradient, rho * t, product);
        search.Accept();
        return -t * slope / 2;
    }

    private double StepOrShorten(double rho, Span<double> step)
    {
        Span<double> product = search.TrialGradient[..^1];
        search.Propose();
        Vectors.Combine(step, 1, search.Trial, -1, search.Point);
        hessian.Multiply(step, product);
        Vectors.Combine(product, 1, search.Gradient, rho, product);
        return search.Conclude(search.ChangeByGradients()) ? -search.Change : 0;
    }
}
