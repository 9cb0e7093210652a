using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>
/// Translates between the user's coefficients and the solver's, whose rows may have lost unused features, then have been
/// standardised, and then have been centred.
/// </summary>
internal sealed record UserUnits(CoefficientLayout Users, int[]? Kept, Standardization? Scaling, Centring Centring)
{
    public CoefficientLayout Solvers => Users with { Features = Kept?.Length ?? Users.Features };

    /// <summary>Poses a problem in the solver's terms. Centring is left to the agents, as they copy their rows.</summary>
    public static (UserUnits Units, Problem Posed) Pose(Problem problem, int[]? kept, Func<Problem, Centring> centre, Communicator communicator)
    {
        Problem posed = kept is null ? problem : problem.WithShards(rows => FeatureMap.Apply(rows, kept));
        Standardization? scaling = problem.Standardizes ? new Standardization(posed.Shards, communicator, problem.HasIntercept) : null;
        posed = scaling is null ? posed : posed.WithShards(scaling.Apply);
        return (new UserUnits(problem.Layout, kept, scaling, centre(posed)), posed);
    }

    public int FeatureOf(int coordinate) => Kept is not null && coordinate < Kept.Length ? Kept[coordinate] : coordinate;

    public IRegularizer? ToSolvers(IRegularizer? regularizer) => regularizer is Penalty penalty ? Scaling?.Apply(penalty) ?? penalty : regularizer;

    /// <summary>Writes into zeros. The user's regulariser has the bounds that rounding must not cross.</summary>
    public void ToUsers(ReadOnlySpan<double> solvers, IRegularizer? regularizer, Span<double> users)
    {
        Span<double> packed = users[..solvers.Length];
        solvers.CopyTo(packed);
        foreach (ref double intercept in Solvers.InterceptOf(packed))
        {
            intercept += Centring.InterceptCorrection(packed);
        }

        Scaling?.Undo(Solvers.FeaturesOf(packed), Solvers.InterceptOf(packed), regularizer as Penalty);

        // Backwards, as no coefficient moves to a lower place.
        for (int i = packed.Length - 1; Kept is not null && i >= 0; i--)
        {
            (double value, packed[i]) = (packed[i], 0);
            users[i < Kept.Length ? Kept[i] : Users.Features] = value;
        }
    }

    public double[] FromUsers(ReadOnlySpan<double> users)
    {
        double[] solvers = new double[Solvers.Dimension];
        for (int i = 0; i < Solvers.Features; i++)
        {
            solvers[i] = users[FeatureOf(i)];
        }

        users[Users.Features..].CopyTo(Solvers.InterceptOf(solvers));
        Scaling?.Redo(Solvers.FeaturesOf(solvers.AsSpan()), Solvers.InterceptOf(solvers));
        foreach (ref double intercept in Solvers.InterceptOf(solvers))
        {
            intercept -= Centring.InterceptCorrection(solvers);
        }

        return solvers;
    }
}
