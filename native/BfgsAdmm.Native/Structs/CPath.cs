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

    public static string Name => "bfgs_admm_path";

    public static CPath Defaults => new() { Steps = new L1Grid().Steps, LastShare = new L1Grid().LastShare };

    public readonly Fitter Apply(Fitter fitter, Problem problem, Arena arena)
    {
        int steps = Arguments.InRange(Steps, 1, Array.MaxLength, "path.steps");
        int rows = problem.Shards.Sum(shard => shard.Count);
        return fitter with
        {
            Path = new L1Grid { Steps = steps, LastShare = LastShare, Values = Arguments.OptionalView(Grid, steps) },
            Validation = Validation is null ? null : Versioned.Read(Validation).ToRows(problem.Features, arena),
            Folds = Folds == 0 ? null : Arguments.Count(Folds, "path.folds"),
            RowFolds = RowFolds is null ? null : new CallerList(RowFolds, rows),
            OneStandardError = Arguments.Flag(OneStandardError, "path.one_standard_error"),
        };
    }

    /// <summary>Writes the steps into the arrays that the caller gave.</summary>
    public void Fill(FitResult fit, PointShape shape)
    {
        foreach ((int i, PathStep step) in fit.Path.Index())
        {
            Put(L1s, i, step.L1);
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
