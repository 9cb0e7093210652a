using BfgsAdmm.Methods;

namespace BfgsAdmm.Tests;

/// <summary>The variables after a round. Rows of the matrices are agents.</summary>
internal sealed record Iterate(Mat X, Mat Phi, Vec Theta, Vec Lambda);

/// <summary>A scenario with its numbers filled in, both as the library takes it and as the references do.</summary>
internal sealed record Experiment(
    Scenario Scenario, Problem Problem, PlainProblem Plain, double Epsilon, double B0Inverse)
{
    public int Agents => Scenario.Topology.Agents;

    /// <summary>C, which picks the leader's row.</summary>
    public Mat LeaderRow => Mat.Build.Dense(1, Agents, (_, agent) => agent == Scenario.Leader ? 1 : 0);

    public Iterate Zero => new(
        Mat.Build.Dense(Agents, Plain.Dimension), Mat.Build.Dense(Agents, Plain.Dimension),
        Vec.Build.Dense(Plain.Dimension), Vec.Build.Dense(Plain.Dimension));

    /// <summary>The library's iterates, from round 0 on.</summary>
    public List<Iterate> Run(int rounds, bool withGraph = true)
    {
        using Solver solver = Fits.NewSolver(Problem, new SolverSettings
        {
            Method = Scenario.Method,
            Graph = withGraph ? Scenario.Topology.ToGraph() : null,
            Leader = Scenario.Leader,
            Mu1 = Scenario.Mu1,
            Mu2 = Scenario.Mu2,
            Epsilon = Epsilon,
            B0Inverse = B0Inverse,
            CurvatureCap = Scenario.Cap,
            Tolerance = 0,
            MaxRounds = rounds,
            Threads = 1,
        });
        List<Iterate> iterates = [Zero];
        solver.Solve(_ => iterates.Add(Read((PaperAdmm)solver.Loop.Method)));
        Assert.Equal(rounds + 1, iterates.Count);
        return iterates;
    }

    /// <summary>The point that meets the KKT conditions.</summary>
    public Iterate Optimum()
    {
        Vec minimiser = Plain.Minimiser();
        Mat x = Mat.Build.DenseOfRowVectors(Enumerable.Repeat(minimiser, Agents)), gradients = Plain.Gradients(x);
        Vec lambda = -gradients.ColumnSums();
        return new Iterate(x, -gradients - AtLeader(lambda), minimiser, lambda);
    }

    /// <summary>Cᵀv.</summary>
    public Mat AtLeader(Vec v) => LeaderRow.Transpose() * v.ToRowMatrix();

    /// <summary>The α in the column space of E_s with E_sᵀα = φ.</summary>
    public Mat Alpha(Iterate iterate) =>
        Scenario.Topology.SignedIncidence
        * (Scenario.Topology.SignedLaplacian + Mat.Build.Dense(Agents, Agents, 1)).Solve(iterate.Phi);

    private Iterate Read(PaperAdmm method) => new(
        Mat.Build.DenseOfRowArrays(Enumerable.Range(0, Agents).Select(agent => method.AgentPoint(agent).ToArray())),
        Mat.Build.DenseOfRowArrays(Enumerable.Range(0, Agents).Select(agent => method.Phi(agent).ToArray())),
        Vec.Build.Dense(method.Theta.ToArray()),
        Vec.Build.Dense(method.Lambda.ToArray()));
}
