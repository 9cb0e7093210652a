using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Methods;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Stopping;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Solving;

/// <summary>What a solver does about features that few rows hold. Each way suits only some regularisers.</summary>
/// <param name="Kept">As a <see cref="FeatureMap"/> finds them; null for all.</param>
/// <param name="HaveOwners">Whether ranks share them out, by <see cref="Ownership"/>.</param>
internal readonly record struct FeatureLayout(int[]? Kept, bool HaveOwners)
{
    public bool Suits(IRegularizer? regularizer) =>
        (Kept is null || FeatureMap.Suits(regularizer)) && (!HaveOwners || Ownership.Suits(regularizer));
}

/// <summary>
/// A problem set up on its agents: all the parts of a solver, and the state that one solve leaves for the next.
/// </summary>
internal sealed class Setup
{
    // Margins over the errors of a Hessian from rows or a user's formula, and of one from differences of gradients.
    private const double RoundedHessianError = 1e-12, DifferencedHessianError = 1e-7;

    private readonly ColumnProfile columns;
    private readonly WholeHessian hessian;
    private bool keepsWorkingSet;

    public Setup(
        Arena arena, WorkerTeam team, Problem problem, SolverSettings settings, RollCall roll, FeatureLayout features)
    {
        var communicator = (RoutedCommunicator)settings.Communicator!;
        var algebra = new DenseAlgebra(settings.Blas);
        Network = AgentSetup.Network(arena, team, problem, settings, communicator, roll.FirstAgents);
        LabelSummary? labels = roll.Labels(problem, communicator);
        (Units, Problem posed) = UserUnits.Pose(
            arena, team, problem, features.Kept, CentringSearch.For(settings.Method), communicator,
            labels?.Outputs ?? 1);
        Owners? owners = features.HaveOwners ? Ownership.Elect(arena, Network, posed) : null;
        AgentLoss[] losses = AgentSetup.Losses(arena, algebra, Network, posed, settings, labels, Units, owners);
        (Settings, Objective) = (settings, new WholeObjective(arena, Network, Units.Solvers, losses, labels, owners));
        Use(problem.Regularizer);

        Span<double> differenced = [losses.All(each => each.HasExactHessian) ? 0 : 1];
        if (labels is null)
        {
            communicator.Max(differenced);
        }

        Network.EndSetUp();
        Subspace space = settings.Method == Method.Auto ? new Subspace(arena, Objective.All) : Objective.All;
        (columns, hessian, Incumbent) = (new ColumnProfile(Network, Objective), new WholeHessian(Network),
            new Incumbent(arena, Objective, space));
        var terms = new CostTerms(
            settings.Curvature, settings.MemoryBudget, Network.MostInOneProcess,
            Network.Pools ? 1 : Network.MostInOneProcess, Network.Cost, differenced[0] > 0)
        {
            Processes = communicator.Size,
        };
        Parts = new ModelParts(arena, algebra, team, space, hessian, columns)
        {
            Costs = new CostModel(terms, columns, labels is not null),
            Meter = new WorkMeter(communicator, team, communicator.Size > 1 ? Network.Cost.Sum(1) : 0),
            DenseColumns = new DenseColumns(arena, Objective.All, columns, labels is not null),
            Links = new Lazy<SparseLinks>(() => new SparseLinks(arena, Network, space, columns)),
            Shape = labels?.Loss.Shape,
            HessianError = differenced[0] > 0 ? DifferencedHessianError : RoundedHessianError,
            SendsNoMatrix = settings.NeighboursOnly && settings.Method != Method.Auto,
        };
        ModelParts ofProofs = Parts with
        {
            Costs = Parts.SendsNoMatrix ? Parts.Costs.WithoutMatrices() : Parts.Costs,
            DenseColumns = new DenseColumns(arena, Objective.All, columns, labels is not null),
        };
        var line = new LineSearch(arena, Network, space);
        Certificate = new Certificate(ofProofs, Network, Objective, settings.Tolerance);
        Diagnosis = new Diagnosis(Certificate, line, labels);
        Methods = new MethodFactory(Parts, Network, Incumbent, Certificate, line, settings);
    }

    public ModelParts Parts { get; }

    public SolverSettings Settings { get; }

    public AgentNetwork Network { get; }

    public UserUnits Units { get; }

    public WholeObjective Objective { get; }

    public Incumbent Incumbent { get; }

    public Certificate Certificate { get; }

    public Diagnosis Diagnosis { get; }

    public MethodFactory Methods { get; }

    /// <summary>As the user gave it.</summary>
    public IRegularizer? Regularizer { get; private set; }

    public long HessianEvaluations { get => hessian.Evaluations; set => hessian.Evaluations = value; }

    private Regularization Penalty => Objective.All.Penalty;

    public void Use(IRegularizer? regularizer)
    {
        (regularizer as Penalty)?.Check(Units.Users.Features);
        IRegularizer? posed = Units.ToSolvers(regularizer);
        keepsWorkingSet &= (posed ?? new Penalty(), Penalty.Regularizer) is (Penalty now, Penalty before)
            && (now.IsSeparable || (!before.IsSeparable && now.GroupMembers == before.GroupMembers));
        Regularizer = regularizer;
        Penalty.Use(posed, Objective.All.Listed);
    }

    /// <summary>Anchors the feasible point nearest to zero, and measures the problem there.</summary>
    /// <param name="relayed">If given, it does so while its first rounds run.</param>
    public void StartCold(EdgePilot? relayed = null)
    {
        using var start = new Scratch(Objective.All.Size);
        start.Span.Clear();
        if (Settings.Method == Method.Auto && Objective.Labels is LabelSummary labels)
        {
            // From 0, Newton's method would overshoot large counts by their whole size.
            start.Span[Penalty.Features..].Fill(labels.LoneIntercept);
        }

        if (relayed is not null)
        {
            Penalty.Project(start.Span);
            Func<int, int> featureOf = Units.FeatureOf;
            relayed.Open(start.Span, means =>
            {
                RequireFinite();
                columns.Take(means, Incumbent.Anchor, featureOf);
                TakeScale();
            });
            return;
        }

        columns.Anticipate(Incumbent.Anchor);
        Anchor(start.Span);
        columns.Measure(Incumbent.Anchor, Units.FeatureOf);
        TakeScale();
    }

    /// <summary>Anchors the feasible point nearest to the last solve's result.</summary>
    public void StartWarm()
    {
        using var start = new Scratch(Objective.All.Size);
        Incumbent.Anchor.X.CopyTo(start.Span);
        Penalty.Project(start.Span);

        // Rows cannot have changed since, but a user's loss can.
        if (keepsWorkingSet && Objective.Labels is not null && start.Span.SequenceEqual(Incumbent.Anchor.X))
        {
            Objective.Revalue(Incumbent.Anchor);
            RequireFinite();
        }
        else
        {
            Anchor(start.Span);
        }

        Examine();
    }

    /// <summary>Anchors the feasible point nearest to one in the solver's coordinates.</summary>
    public void MoveTo(Span<double> whole) => Anchor(Objective.OwnPart(whole));

    /// <summary>The anchor as the user's coefficients and then intercept. Every process must ask.</summary>
    public double[] UsersPoint()
    {
        double[] users = new double[Units.Users.Dimension];
        using var room = new Scratch(Objective.GatherLength);
        Units.ToUsers(Objective.Gather(Incumbent.Anchor.X, room.Span), Regularizer, users);
        Units.CentreClasses(users, Regularizer);
        return users;
    }

    /// <summary>The user's objective at a point of a subspace, leaving no trace in the counts or the state.</summary>
    public double Observe(Subspace space, ReadOnlySpan<double> x)
    {
        (double widening, Traffic traffic) = (Incumbent.Widening, Network.Traffic);
        Incumbent.Widening = 1;
        Span<double> value = [Objective.LocalShare(space, x)];
        (Incumbent.Widening, Network.Traffic) = (widening, traffic);
        Network.Communicator.Sum(value);
        return Objective.Reported(value[0]);
    }

    private void Anchor(Span<double> point)
    {
        Penalty.Project(point);
        Incumbent.MoveTo(point, workingSet: default);
        RequireFinite();
    }

    private void TakeScale()
    {
        var scale = ObjectiveScale.At(Incumbent.Anchor.Value, Incumbent.Anchor.Gradient, Objective.All.Scales);
        Certificate.Scale = scale with { Magnitude = Objective.All.Largest(scale.Magnitude) };
        Examine();
    }

    private void Examine()
    {
        Penalty.Examine(Objective.All.Scales, Certificate.Scale.Magnitude);
        Incumbent.Space.Restrict(Incumbent.Space.Coordinates);
        keepsWorkingSet = true;
    }

    private void RequireFinite()
    {
        if (double.IsNaN(Incumbent.Anchor.Value))
        {
            throw new BadInputException(
                "The objective or its gradient is NaN or infinite at the starting point. "
                + "Check the loss, the regulariser and any bounds, and that no value is too large to square.");
        }
    }
}
