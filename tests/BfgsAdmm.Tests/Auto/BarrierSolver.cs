using MathNet.Numerics.LinearAlgebra;

namespace BfgsAdmm.Tests.Auto;

/// <summary>
/// The independent solver: a log-barrier interior-point method on one machine, which shares neither code nor approach
/// with the product. At barrier weight μ its objective is within about 2μ for each feature of the minimum.
/// </summary>
internal sealed class BarrierSolver(TableProblem problem)
{
    private readonly Matrix<double> design = problem.Design();
    private readonly double[] shares = [.. Enumerable.Range(0, problem.Rows.Length).Select(problem.Share)];

    public static double[] Solve(TableProblem problem)
    {
        var solver = new BarrierSolver(problem);
        Vector<double> x = Vector<double>.Build.Dense(problem.Start(clearance: 1e-8));
        double scale = Math.Abs(problem.MeanLoss(x));
        for (double mu = scale / 100; mu > 1e-14 * scale; mu /= 20)
        {
            x = solver.Centre(x, mu);
        }

        return [.. x];
    }

    private Vector<double> Centre(Vector<double> x, double mu)
    {
        for (int iteration = 0; iteration < 200; iteration++)
        {
            Vector<double> z = design * x;
            var losses = z.Select((value, row) => problem.RowLoss(problem.Labels[row], value)).ToArray();
            Vector<double> gradient = design.TransposeThisAndMultiply(Vector<double>.Build.Dense(z.Count, row => shares[row] * losses[row].Slope));
            Matrix<double> hessian = design.TransposeThisAndMultiply(design.MapIndexed((row, _, value) => shares[row] * losses[row].Curvature * value));
            Barrier(x, mu, gradient, hessian);

            Vector<double> units = hessian.Diagonal().Map(value => value > 1e-200 ? 1 / Math.Sqrt(value) : 0);
            Matrix<double> scaled = hessian.MapIndexed((i, j, value) => (units[i] * value * units[j]) + (i == j ? 1e-13 : 0));
            Vector<double> step = -scaled.Solve(gradient.PointwiseMultiply(units)).PointwiseMultiply(units);
            double decrement = -gradient * step, value = Value(x, mu), length = 1;
            while (length > 1e-20 && !(Value(x + (length * step), mu) <= value - (0.01 * length * decrement)))
            {
                length /= 2;
            }

            if (!(decrement > mu / 100) || length <= 1e-20)
            {
                break;
            }

            x += length * step;
        }

        return x;
    }

    private double Value(Vector<double> x, double mu) =>
        (design * x).Select((z, row) => shares[row] * problem.RowLoss(problem.Labels[row], z).Value).Sum() + Barrier(x, mu, null, null);

    private double Barrier(Vector<double> x, double mu, Vector<double>? gradient, Matrix<double>? hessian)
    {
        double sum = 0;
        for (int j = 0; j < problem.Features; j++)
        {
            sum += (problem.Penalty.L2 * x[j] * x[j] / 2) + SmoothedNorm(x, [j], problem.L1Of(j), mu, gradient, hessian);
            gradient?[j] += problem.Penalty.L2 * x[j];
            hessian?[j, j] += problem.Penalty.L2;
            (double lower, double upper) = problem.BoundsOf(j);
            foreach ((double room, double sign) in new[] { (x[j] - lower, 1.0), (upper - x[j], -1.0) }.Where(side => double.IsFinite(side.Item1)))
            {
                sum -= mu * Math.Log(room);
                gradient?[j] -= sign * mu / room;
                hessian?[j, j] += mu / (room * room);
            }
        }

        return sum + problem.Groups().Sum(members => SmoothedNorm(x, members, problem.Penalty.GroupLasso * Math.Sqrt(members.Length), mu, gradient, hessian));
    }

    // The minimum over u of weight·u − μ·ln(u² − ‖x‖²), up to a constant.
    private static double SmoothedNorm(Vector<double> x, int[] members, double weight, double mu, Vector<double>? gradient, Matrix<double>? hessian)
    {
        double a = weight / mu, root = Math.Sqrt(1 + (a * a * members.Sum(j => x[j] * x[j]))), factor = mu * a * a / (1 + root);
        foreach (int i in members)
        {
            gradient?[i] += factor * x[i];
            foreach (int j in members)
            {
                hessian?[i, j] += members.Length == 1 ? factor / root : factor * ((i == j ? 1 : 0) - (a * a * x[i] * x[j] / (root * (1 + root))));
            }
        }

        return mu * (root - Math.Log(1 + root));
    }
}
