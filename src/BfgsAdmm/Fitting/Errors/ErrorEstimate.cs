using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Solving;

namespace BfgsAdmm.Fitting;

/// <summary>Finds a fit's standard errors by one sum over the processes, or the reason why it has none.</summary>
internal sealed class ErrorEstimate(Fitter fitter, Problem problem, Setup setup, FitResult fit)
{
    // Of the order of the coefficients: both sums' triangles, one of them whole, the inverse, and room to work.
    private const int Matrices = 5;
    private const int MostNamed = 8;

    private StandardErrorKind Kind => fitter.StandardErrors!.Value;

    private bool IsRobust => Kind == StandardErrorKind.Robust;

    private SolveResult Result => fit.Solution;

    private int Width => problem.Features + (problem.HasIntercept ? 1 : 0);

    private double Order => (double)Width * Math.Max(Result.Classes - 1, 1);

    /// <summary>Every process must ask.</summary>
    public StandardErrors Find()
    {
        if (Objection() is string reason)
        {
            return new(Kind, reason);
        }

        using var arena = new Arena();
        (WorkerTeam team, var algebra) = (setup.Network.Team, new DenseAlgebra(fitter.Settings.Blas));
        (LabelSummary labels, var model) = (setup.Objective.Labels!, LinearModel.Of(problem.Loss!, Result));

        // Centred as in the solve, or a column of years would drown in its own mean.
        var centring = new ColumnScaling(arena, problem.Features, [], setup.Units.ScalingOf(arena).Shifted);
        var coding = new RowCoding(problem.HasIntercept, 1, labels.PositiveLabel, centring, 0, labels.Loss.Labels);
        var information = new Information(arena, team, algebra, model, labels, coding, IsRobust);
        foreach (Rows rows in problem.Shards.Where(rows => rows.Count > 0))
        {
            information.Add(rows);
        }

        fitter.Communicator.Sum(information.Sums);
        bool estimates = !IsRobust && labels.Loss.Dispersion == Dispersion.Estimated;
        double freedom = information.Rows - (Result.Classes > 0 ? Width : Order);
        if (freedom <= 0 && (estimates || IsRobust))
        {
            return new(Kind, "There are no more rows than coefficients, which leaves nothing to tell the noise by.");
        }

        var covariance = new Covariance(arena, team, algebra, information, IsRobust);
        if (covariance.Dependent is int[] dependent)
        {
            int first = Width - problem.Features;
            return new(Kind, Dependence(dependent.Select(i => (i % Width) - first).Where(j => j >= 0).Distinct()));
        }

        double[] values = [.. model.Coefficients.Span, .. problem.HasIntercept ? model.Intercepts.Span : []];
        double[] errors = new double[values.Length];
        double dispersion = estimates ? information.Pearson / freedom : 1;
        team.For(errors.Length, at =>
            errors[at] = Math.Sqrt(dispersion * covariance.VarianceOf([.. Combination(at, centring)])));
        return new(Kind, values, errors, estimates ? freedom : double.PositiveInfinity)
        {
            Dispersion = estimates ? dispersion : null,
        };
    }

    // A reported coefficient in the information's coordinates. Those of the classes add up to 0.
    private IEnumerable<(int, double)> Combination(int at, ColumnScaling centring)
    {
        (int classes, int first) = (Math.Max(Result.Classes, 1), Width - problem.Features);
        bool isIntercept = at >= classes * problem.Features;
        int own = isIntercept ? at - (classes * problem.Features) : at / problem.Features;
        (int Place, double Factor)[] terms = isIntercept
            ? [(0, 1), .. centring.Shifted.Select(each => (first + each.Column, -each.Shift))]
            : [(first + (at % problem.Features), 1)];
        return from output in Enumerable.Range(0, Math.Max(classes - 1, 1))
               let share = (output == own ? 1 : 0) - (classes > 1 ? 1.0 / classes : 0)
               from term in terms
               select ((output * Width) + term.Place, share * term.Factor);
    }

    private string? Objection()
    {
        double bytes = Matrices * sizeof(double) * Order * Order;
        return fit switch
        {
            { Loss: null } => "Losses of your own have no rows to tell the noise by.",
            _ when fitter.Path is not null || fit.Penalty is not { L1: 0, L2: 0, GroupLasso: 0 } =>
                "A penalty shrinks the coefficients, so intervals around them would mislead. Fit without one.",
            { Loss.Dispersion: Dispersion.None } when !IsRobust =>
                $"The {fit.Loss} loss is no likelihood, so it has only robust standard errors.",
            _ when fitter.BalanceClasses && !IsRobust =>
                "Balanced weights say nothing of the rows' variance. Ask for robust standard errors.",
            { Status: SolveStatus.NoFiniteOptimum } => "The classes are separable, so no coefficient is finite.",
            _ when !Result.UnboundedFeatures.IsEmpty =>
                $"Some rows are separated by {Name(Result.UnboundedFeatures.ToArray())}, so there is no finite "
                + "coefficient. Leave out such columns, or merge such levels.",
            _ when !Result.UnresolvedFeatures.IsEmpty => Dependence(Result.UnresolvedFeatures.ToArray()),
            { Status: not SolveStatus.Converged } => "The fit stopped short of the minimum.",
            _ when Bounded(fit.Penalty!) is [_, ..] bounded =>
                $"A bound holds {Name(bounded)}, and intervals do not allow for that.",
            _ when setup.Units.Kept is int[] kept && kept.Length < problem.Features =>
                Dependence(Enumerable.Range(0, problem.Features).Except(kept)),
            _ when bytes > fitter.Settings.MemoryBudget || Order * Order > Array.MaxLength / 2 =>
                $"They need {MemoryRoom.Describe(bytes)} for {Order} coefficients, which is beyond the memory budget.",
            _ => null,
        };
    }

    private int[] Bounded(Penalty penalty) =>
    [
        .. from at in Enumerable.Range(0, Result.Coefficients.Length)
           let term = penalty.At(at % problem.Features)
           where Result.Coefficients.Span[at] <= term.Lower || Result.Coefficients.Span[at] >= term.Upper
           group at by at % problem.Features into same
           select same.Key,
    ];

    private string Dependence(IEnumerable<int> features) => features.ToArray() is [_, ..] named
        ? $"The columns are dependent or nearly so. Leave out {Name(named)}, which the others explain."
        : "The columns are dependent or nearly so. Leave out those that the others explain.";

    private string Name(int[] features) =>
        string.Join(", ", features.Take(MostNamed).Select(fitter.FeatureName ?? (j => $"feature {j}")))
        + (features.Length > MostNamed ? $" and {features.Length - MostNamed} more" : "");
}
