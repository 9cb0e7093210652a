namespace BfgsAdmm.Regression.Peers;

/// <summary>
/// R's glmnet on one data set: the lasso with an intercept, without standardising, at given values of l1.
/// </summary>
/// <param name="rows">
/// Sparse rows stay sparse. Labels are classes in ascending order, unless the family is gaussian.
/// </param>
/// <param name="family">gaussian, binomial or multinomial.</param>
internal sealed class Glmnet(Rows rows, string family) : IDisposable
{
    // Beyond this glmnet has not fallen short, but solved another problem.
    private const double MostError = 1e-3;

    private readonly ScriptPeer script = new("Rscript", "glmnet.R", rows, "Debian's r-cran-glmnet");

    public static double RequireSameProblem(double error) =>
        error <= MostError ? error : throw new NotMeasuredException($"glmnet's fit has relative error {error:0.0e0}");

    /// <summary>For each step a fit, or one for each class of a multinomial; and the seconds inside glmnet().</summary>
    public (Fit[][] Steps, double Seconds) Path(double[] l1, double threshold)
    {
        script.Write<double>("l1", l1);
        double seconds = script.Ask($"path {family} {threshold}");
        Fit[] fits = [.. script.Read("fits").Chunk(rows.Features + 1).Select(fit => new Fit(fit[1..], fit[0]))];
        Fit[] AtStep(int step) => [.. fits.Chunk(l1.Length).Select(path => path[step])];
        return ([.. Enumerable.Range(0, l1.Length).Select(AtStep)], seconds);
    }

    /// <summary>A path at the loosest threshold at which every step reaches the wanted error.</summary>
    public TunedPeer Tuned(string name, PathOptima optima)
    {
        // A try at the same threshold gives the same fits, and checking them takes as long as solving.
        Dictionary<double, double> errors = [];
        (double, double) Run(double threshold)
        {
            (Fit[][] steps, double seconds) = Path(optima.L1, threshold);
            if (!errors.TryGetValue(threshold, out double error))
            {
                errors[threshold] = error = optima.WorstError(steps.Select(fits => fits[0]));
            }

            return (error, seconds);
        }

        return new TunedPeer($"glmnet {family} path on {name}", Run, TunedPeer.UsualFile) { Powers = (5, 12) };
    }

    /// <summary>
    /// Each step's mean held-out loss over folds numbered from 0, and the seconds inside cv.glmnet().
    /// </summary>
    public (double[] Losses, double Seconds) CrossValidate(double[] l1, int[] folds, double threshold)
    {
        script.Write<double>("l1", l1);
        script.Write<int>("folds", folds);
        double seconds = script.Ask($"cv {family} {threshold}");
        return (script.Read("losses"), seconds);
    }

    public void Dispose() => script.Dispose();
}
