using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// For a built-in penalty and a Hessian that is known by its products: one product a step of limited-memory BFGS. With
/// a smooth penalty each step is exact, which makes it conjugate gradients.
/// </summary>
internal sealed class LimitedMinimiser(IMetric hessian, ProjectedBfgs search) : IMinimiser
{
    // Beyond this order, more pairs cost more memory than they save products.
    private const int LongVector = 100_000;
    private const int PairsOfLongVectors = 4;

    public bool Minimise(
        Regularization penalty, double rho, Span<double> theta, Span<double> gradient, Accuracy accuracy)
    {
        search.Resize(theta.Length);
        theta.CopyTo(search.Point);
        gradient.CopyTo(search.Gradient);
        Start(rho);
        var face = new FaceSearch(hessian, search, rho);

        // A point that is to be proved most often lies on its last face already. Without kinks there is only one.
        bool finished = accuracy.OnFace > 0
            && face.Finish(penalty.IsSmooth ? accuracy : accuracy with { EnoughGain = accuracy.Harmless });
        if (accuracy.OnFace == 0 || !(finished || penalty.IsSmooth))
        {
            finished = Descend(penalty, rho, accuracy) && accuracy.OnFace == 0;
            finished |= accuracy.OnFace > 0 && face.Finish(accuracy);
        }

        search.Point.CopyTo(theta);
        search.Gradient.CopyTo(gradient);
        return finished;
    }

    private void Start(double rho) => search.Start(
        search.Point.Length > LongVector ? PairsOfLongVectors : PairHistory.MostPairs, inSingles: false,
        scale: 1 / rho);

    private bool Descend(Regularization penalty, double rho, Accuracy accuracy)
    {
        using var scratch = new Scratch(search.Point.Length);
        Start(rho);
        double target = Math.Max(accuracy.Relative * search.Gap, rho * accuracy.Absolute), gain = 0;
        for (int products = 0;
            products < accuracy.MostProducts && search.Gap > target && gain < accuracy.EnoughGain && !search.IsStuck;
            products++)
        {
            gain += penalty.IsSmooth ? StepExactly(penalty, rho) : StepOrShorten(rho, scratch.Span);
        }

        return search.Gap <= target;
    }

    // NaN if the direction has no curvature.
    private double StepExactly(Regularization penalty, double rho)
    {
        Span<double> product = search.TrialGradient[..^1];
        double slope = search.Aim();
        ReadOnlySpan<double> direction = search.Direction, features = direction[..penalty.Features];
        hessian.Multiply(direction, product);
        double t = -slope
            / ((rho * Vectors.Dot(direction, product)) + (penalty.Terms[0].L2 * Vectors.Dot(features, features)));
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
