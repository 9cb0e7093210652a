using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>
/// Translates between the user's coefficients and the solver's, whose rows may have lost unused features, then have
/// been standardised, and then have been centred. With several classes the user's lie class after class, and then the
/// intercepts.
/// </summary>
internal sealed record UserUnits(CoefficientLayout Users, int[]? Kept, Standardization? Scaling, Centring Centring)
{
    private ClassPenalties? classPenalties;

    public CoefficientLayout Solvers => Users with { Features = Kept?.Length ?? Users.Features };

    /// <summary>
    /// Poses a problem on the features that are kept. Its rows are left as they are; see <see cref="ScalingOf"/>.
    /// </summary>
    /// <remarks>The posed problem lasts as long as the arena.</remarks>
    public static (UserUnits Units, Problem Posed) Pose(
        Arena arena, WorkerTeam team, Problem problem, int[]? kept, CentringSearch search, Communicator communicator,
        int outputs = 1)
    {
        if ((problem.Features + 1L) * Simd.RoundUp(outputs) > int.MaxValue && outputs > 1)
        {
            throw new BadInputException(
                $"{problem.Features} features and {outputs} classes make more coefficients than one array can hold.");
        }

        Problem posed = kept is null ? problem : problem.WithShards(rows => FeatureMap.Apply(arena, team, rows, kept));
        Standardization? scaling =
            problem.Standardizes ? new Standardization(posed.Shards, team, communicator, problem.HasIntercept) : null;
        Centring centring = search.Find(posed, scaling, communicator);
        return (new UserUnits(problem.Layout with { Outputs = outputs }, kept, scaling, centring), posed);
    }

    /// <summary>What makes the solver's columns of the posed rows'.</summary>
    public ColumnScaling ScalingOf(Arena arena)
    {
        if (Scaling is null)
        {
            return new ColumnScaling(arena, Solvers.Features, [], Centring.Columns);
        }

        double[] shifts = [.. Scaling.Centres];
        foreach ((int feature, double amount) in Centring.Columns)
        {
            shifts[feature] += amount * Scaling.Deviations[feature];
        }

        return new ColumnScaling(
            arena, Solvers.Features, Scaling.Deviations, [.. shifts.Index().Where(each => each.Item != 0)]);
    }

    /// <summary>The user's number for the feature that a coordinate of the solver's belongs to.</summary>
    public int FeatureOf(int coordinate) => UsersFeature(coordinate / Users.Outputs);

    public IRegularizer? ToSolvers(IRegularizer? regularizer) =>
        regularizer is Penalty penalty
            ? (classPenalties ??= new ClassPenalties(Solvers)).Expand(Scaling?.Apply(penalty) ?? penalty)
            : regularizer;

    /// <summary>Writes into zeros. The user's regulariser has the bounds that rounding must not cross.</summary>
    public void ToUsers(ReadOnlySpan<double> solvers, IRegularizer? regularizer, Span<double> users)
    {
        int features = Solvers.Features, outputs = Users.Outputs;
        for (int output = 0; output < outputs; output++)
        {
            Span<double> own = users.Slice(output * Users.Features, Users.Features), packed = own[..features];
            Span<double> intercept = Users.HasIntercept ? Users.InterceptOf(users).Slice(output, 1) : default;
            solvers[..(outputs == 1 ? features : 0)].CopyTo(packed);
            for (int j = 0; outputs > 1 && j < features; j++)
            {
                packed[j] = solvers[(j * outputs) + output];
            }

            foreach (ref double value in intercept)
            {
                value = solvers[Solvers.Penalised + output] + Centring.InterceptCorrection(packed);
            }

            Scaling?.Undo(packed, intercept, regularizer as Penalty);

            // Backwards, as no coefficient moves to a lower place.
            for (int j = features - 1; Kept is not null && j >= 0; j--)
            {
                (double value, packed[j]) = (packed[j], 0);
                own[Kept[j]] = value;
            }
        }
    }

    public double[] FromUsers(ReadOnlySpan<double> users)
    {
        int outputs = Users.Outputs;
        double[] solvers = new double[Solvers.Dimension], packed = new double[Solvers.Features];
        for (int output = 0; output < outputs; output++)
        {
            Span<double> intercept = Users.HasIntercept ? Solvers.InterceptOf(solvers).Slice(output, 1) : default;
            for (int j = 0; j < packed.Length; j++)
            {
                packed[j] = users[(output * Users.Features) + UsersFeature(j)];
            }

            intercept.Fill(Users.HasIntercept ? users[Users.Penalised + output] : 0);
            Scaling?.Redo(packed, intercept);
            foreach (ref double value in intercept)
            {
                value -= Centring.InterceptCorrection(packed);
            }

            for (int j = 0; j < packed.Length; j++)
            {
                solvers[(j * outputs) + output] = packed[j];
            }
        }

        return solvers;
    }

    /// <summary>
    /// Adding one number to every class's coefficient changes no probability. Where it changes no penalty either, this
    /// picks the coefficients that add up to 0.
    /// </summary>
    public void CentreClasses(Span<double> users, IRegularizer? regularizer)
    {
        if (Users.Outputs == 1)
        {
            return;
        }

        Penalty? penalty = regularizer is null ? new Penalty() : regularizer as Penalty;
        for (int j = 0; penalty is not null && j < Users.Features; j++)
        {
            if (penalty.At(j) == CoordinatePenalty.None && (penalty.IsSeparable || penalty.Groups.Span[j] < 0))
            {
                Centre(users[j..], Users.Features);
            }
        }

        Centre(Users.InterceptOf(users), 1);
    }

    private int UsersFeature(int feature) => Kept is not null && feature < Kept.Length ? Kept[feature] : feature;

    private void Centre(Span<double> values, int stride)
    {
        double sum = 0;
        for (int output = 0; output < Users.Outputs && !values.IsEmpty; output++)
        {
            sum += values[output * stride];
        }

        for (int output = 0; output < Users.Outputs && sum != 0; output++)
        {
            values[output * stride] -= sum / Users.Outputs;
        }
    }
}
