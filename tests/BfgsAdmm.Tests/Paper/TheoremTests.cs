namespace BfgsAdmm.Tests;

public sealed class TheoremTests
{
    [SeededProperty]
    public void Theorem1EveryRoundContracts(Scenario scenario)
    {
        Experiment drawn = scenario.StronglyConvex().Build();
        double least = Scenario.Ridge, most = drawn.Plain.Smoothness;

        // The theorem's range for ζ takes τ = M_f + ν to be 2·M_f, so Assumption 3 is met with ν = M_f.
        Experiment experiment = drawn with
        {
            Scenario = drawn.Scenario with { Cap = scenario.Method == Method.Paper ? most : null },
            Epsilon = (1 + scenario.Damping) * 2 * (least + most) * most / least,
        };
        double delta = Delta(experiment, least, most);
        Assert.InRange(delta, 1e-9, 0.5);

        Iterate optimum = experiment.Optimum();
        double[] distances = [.. experiment.Run(40).Select(iterate => SquaredDistance(experiment, iterate, optimum))];
        for (int round = 1; round < distances.Length; round++)
        {
            Close.AtMost(
                distances[round], (distances[round - 1] / (1 + delta)) + 1e-20, $"‖u − u*‖² after round {round}");
        }
    }

    [SeededProperty]
    public void TheFirstOrderVariantReducesToExtra(Scenario scenario)
    {
        // EXTRA has one step size and no regulariser: so a regular graph, and a leader whose 1/μ₂ vanishes.
        int agents = scenario.Topology.Agents + 4, reach = 1 + (scenario.Seed % 2);
        var circulant = new Topology(agents,
            [.. from i in Enumerable.Range(0, agents)
                from hop in Enumerable.Range(1, reach)
                select (i, (i + hop) % agents)]);
        Experiment experiment =
            (scenario with { Topology = circulant, Method = Method.FirstOrder, Cap = null, L1 = 0, L2 = 0, Mu2 = 1e30 })
                .Build();
        double step = 1 / ((2 * reach / scenario.Mu1) + experiment.Epsilon);
        Mat identity = Algebra.Identity(agents), mixing = identity - (step / scenario.Mu1 * circulant.SignedLaplacian);
        Func<Mat, Mat> gradients = experiment.Plain.Gradients;

        Mat previous = experiment.Zero.X, x = (mixing * previous) - (step * gradients(previous));
        foreach (Iterate iterate in experiment.Run(15).Skip(1))
        {
            Close.Equal(x, iterate.X, 1e-10, "x");
            (previous, x) =
                (x, ((identity + mixing) * (x - (previous / 2))) - (step * (gradients(x) - gradients(previous))));
        }
    }

    [SeededProperty(MaxTest = 20)]
    public void WithoutAGraphEveryAgentIsANeighbour(Scenario scenario)
    {
        Experiment experiment =
            (scenario with { Topology = Topology.Draw(new Random(0), scenario.Topology.Agents, density: 1) }).Build();
        var reference = new ThreeBlockAdmm(experiment);
        foreach (Iterate iterate in experiment.Run(8, withGraph: false).Skip(1))
        {
            reference.Round();
            Close.Equal(reference.X, iterate.X, 1e-9, "x");
        }
    }

    // ‖u − u*‖² in the norm of the theorem's matrix ℋ.
    private static double SquaredDistance(Experiment experiment, Iterate u, Iterate optimum)
    {
        (double mu1, double mu2) = (experiment.Scenario.Mu1, experiment.Scenario.Mu2);
        Mat x = u.X - optimum.X;
        Vec theta = u.Theta - optimum.Theta, lambda = u.Lambda - optimum.Lambda;
        return ((experiment.Scenario.Topology.UnsignedIncidence * x).SquaredNorm() / (2 * mu1))
            + (experiment.Epsilon * x.SquaredNorm())
            + (theta * theta / mu2) + (2 * mu1 * (experiment.Alpha(u) - experiment.Alpha(optimum)).SquaredNorm())
            + (mu2 * (lambda * lambda));
    }

    // The theorem's δ, with ζ in the middle of its range.
    private static double Delta(Experiment experiment, double least, double most)
    {
        const double Beta = 2, Gamma = 2, Psi = 2, Rho = 2;
        (double mu1, double mu2, double epsilon) =
            (experiment.Scenario.Mu1, experiment.Scenario.Mu2, experiment.Epsilon);
        Topology topology = experiment.Scenario.Topology;
        double[] unsigned = topology.UnsignedLaplacian.Eigenvalues();
        double sigma =
            (topology.SignedLaplacian + (experiment.LeaderRow.Transpose() * experiment.LeaderRow)).Eigenvalues()[0];
        double mu = Math.Max(2 * mu1, mu2), tauSquared = 4 * most * most;
        double zeta = (((least + most) / (2 * least * most)) + (epsilon / tauSquared)) / 2;
        double[] bounds =
        [
            ((2 * least * most / (least + most)) - (1 / zeta)) * 2 * mu1 * mu2
            / ((mu2 * (unsigned[^1] + (2 * mu1 * epsilon))) + (Rho * mu1)),
            (Rho - 1) / Rho,
            (Beta - 1) * sigma / (mu * Beta) * ((unsigned[0] / (2 * mu1)) + epsilon - (zeta * tauSquared))
                / ((unsigned[^1] / (2 * mu1)) + epsilon + (Gamma * tauSquared * (Beta - 1) / (sigma * (Gamma - 1)))),
            2 * sigma / ((least + most) * mu * Beta * Psi * Gamma),
            sigma * mu2 * (Psi - 1) / (mu * Beta * Psi * Gamma),
        ];
        return bounds.Min();
    }
}
