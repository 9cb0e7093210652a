using BfgsAdmm.Numerics;

namespace BfgsAdmm.Native.Structs;

internal unsafe struct CPath : IVersioned<CPath>
{
    public long Size;
    public long Steps;
    public double LastShare;
    public double* Grid;
    public CRows* Validation;
    public long Folds;
    public int* RowFolds;
    public long OneStandardError;
    public double* L1s;
    public double* ValidationLosses;
    public double* StandardErrors;
    public double* Coefficients;
    public double* Intercepts;
    public long StepsDone;
    public long Chosen;
    public double* L1Ratios;
    public long L1RatioCount;
    public double RidgeLastShare;
    public long Measure;
    public double* L2s;
    public double* Measures;
    public double* OutOfFold;

    public static string Name => "bfgs_admm_path";

    public static CPath Defaults => new()
    {
        Steps = new L1Grid().Steps,
        LastShare = new L1Grid().LastShare,
        RidgeLastShare = new L1Grid().RidgeLastShare,
    };

    public readonly Fitter Apply(Fitter fitter, Problem problem, Arena arena)
    {
        int steps = Arguments.InRange(Steps, 1, Array.MaxLength, "path.steps");
        int rows = problem.Shards.Sum(shard => shard.Count);
        Arguments.RefuseUnused(L1Ratios is not null && L1RatioCount == 0, "path.l1_ratios", "path.l1_ratio_count");
        return fitter with
        {
            Path = new L1Grid
            {
                Steps = steps,
                LastShare = LastShare,
                RidgeLastShare = RidgeLastShare,
                Values = Arguments.OptionalView(Grid, steps),
                L1Ratios = Arguments.View(L1Ratios, L1RatioCount, "path.l1_ratios"),
            },
            Measure = Arguments.Choice(
                Measure, "path.measure", HeldOutMeasure.Loss, HeldOutMeasure.Error, HeldOutMeasure.Auc),
            PredictsOutOfFold = OutOfFold is not null,
            Validation = Validation is null ? null : Versioned.Read(Validation).ToRows(problem.Features, arena),
            Folds = Folds == 0 ? null : Arguments.Count(Folds, "path.folds"),
            RowFolds = RowFolds is null ? null : new CallerList(RowFolds, rows),
            OneStandardError = Arguments.Flag(OneStandardError, "path.one_standard_error"),
        };
    }

    /// <summary>Writes the steps into the arrays that the caller gave.</summary>
    public void Fill(FitResult fit, PointShape shape, int rows)
    {
        Arguments.Deliver(fit.OutOfFold.Span, OutOfFold, OutOfFold is null ? 0 : rows * Math.Max(shape.Classes, 1));
        foreach ((int i, PathStep step) in fit.Path.Index())
        {
            Put(L1s, i, step.L1);
            Put(L2s, i, step.L2);
            Put(Measures, i, step.Measure ?? double.NaN);
            Put(ValidationLosses, i, step.ValidationLoss ?? double.NaN);
            Put(StandardErrors, i, step.StandardError ?? double.NaN);
            Put(Intercepts, i, shape.Classes > 0 ? 0 : step.Intercepts.Span[0]);
            if (Coefficients is not null)
            {
                shape.Write(step, new Span<double>(Coefficients + ((long)i * shape.Length), shape.Length));
            }

            (StepsDone, Chosen) = (i + 1, step == fit.Chosen ? i : Chosen);
        }
    }

    private static void Put(double* array, int index, double value)
    {
        if (array is not null)
        {
            array[index] = value;
        }
    }
}
