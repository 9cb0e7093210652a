namespace BfgsAdmm.Tests;

/// <summary>The paper's lemmas, on the library's own iterates.</summary>
public sealed class LemmaTests
{
    private const int Rounds = 12;

    [SeededProperty]
    public void Lemma1TheRoundEqualsThreeBlockAdmm(Scenario scenario)
    {
        Experiment experiment = scenario.Build();
        var reference = new ThreeBlockAdmm(experiment);
        foreach (Iterate iterate in experiment.Run(Rounds).Skip(1))
        {
            reference.Round();
            Mat alpha = experiment.Alpha(iterate);
            Close.Equal(reference.X, iterate.X, 1e-9, "x");
            Close.Equal(reference.Theta, iterate.Theta, 1e-9, "θ");
            Close.Equal(reference.Lambda, iterate.Lambda, 1e-9, "λ");
            Close.Equal(reference.Y, alpha.Stack(-alpha), 1e-9, "y = [α; −α]");
            Close.Equal(reference.Z, scenario.Topology.UnsignedIncidence * iterate.X / 2, 1e-9, "z = E_u·x/2");
        }
    }

    [SeededProperty]
    public void Lemma2LambdaIsASubgradientAtTheta(Scenario scenario)
    {
        Experiment experiment = scenario.Build();
        foreach (Iterate iterate in experiment.Run(Rounds))
        {
            Vec nearest = iterate.Theta.MapIndexed((j, theta) =>
                j >= scenario.Features ? 0
                : theta == 0 ? Math.Clamp(iterate.Lambda[j], -experiment.Plain.L1, experiment.Plain.L1)
                : (experiment.Plain.L1 * Math.Sign(theta)) + (experiment.Plain.L2 * theta));
            Close.Equal(nearest, iterate.Lambda, 1e-12, "λ against the nearest subgradient");
        }
    }

    [SeededProperty]
    public void Lemma3TheErrorTermClosesTheOptimalityCondition(Scenario scenario)
    {
        Experiment experiment = scenario.StronglyConvex().Build();
        foreach (ObservedRound round in Observe(experiment))
        {
            Mat modelled = Mat.Build.DenseOfRowVectors(round.Before.Select((b, i) => b * round.Step.Row(i)));
            Close.Equal(modelled - round.GradientChange, round.Error, 1e-9, "e");
        }
    }

    [SeededProperty]
    public void Lemma4TheErrorTermIsBounded(Scenario scenario)
    {
        // The bound rests on the secant condition, which a capped B does not meet.
        Experiment experiment = (scenario.StronglyConvex() with { Cap = null }).Build();
        double smoothness = experiment.Plain.Smoothness;
        foreach (ObservedRound round in Observe(experiment))
        {
            double factor = scenario.Method == Method.FirstOrder
                ? smoothness
                : round.After.Zip(round.Before, (after, before) => (after - before).Eigenvalues().Max(Math.Abs)).Max();
            Close.AtMost(round.Error.FrobeniusNorm(), (factor * round.Step.FrobeniusNorm()) + 1e-10, "‖e‖");
        }
    }

    [SeededProperty]
    public void Lemma5TheDualsStayInTheColumnSpace(Scenario scenario)
    {
        Experiment experiment = scenario.StronglyConvex().Build();
        Mat signed = scenario.Topology.SignedIncidence, stacked = signed.Stack(experiment.LeaderRow),
            gram = stacked.Transpose() * stacked;
        Iterate optimum = experiment.Optimum();
        Mat optimalDuals = experiment.Alpha(optimum).Stack(optimum.Lambda.ToRowMatrix());
        var reference = new ThreeBlockAdmm(experiment);
        foreach (Iterate iterate in experiment.Run(Rounds).Skip(1))
        {
            reference.Round();
            Mat duals = reference.Alpha.Stack(iterate.Lambda.ToRowMatrix());
            Close.Equal(duals, stacked * gram.Solve(iterate.Phi + experiment.AtLeader(iterate.Lambda)), 1e-9,
                "[α; λ] against its image in the column space");
            Mat image = iterate.Phi - optimum.Phi + experiment.AtLeader(iterate.Lambda - optimum.Lambda);
            Close.AtMost(gram.Eigenvalues()[0] * (duals - optimalDuals).SquaredNorm(), image.SquaredNorm() + 1e-12,
                "σ⁺·‖dual error‖²");
        }
    }

    // The error is whatever Lemma 3's equation leaves over. The paper's (L_u + εI)/(2μ₁) is read as L_u/(2μ₁) + εI.
    private static IEnumerable<ObservedRound> Observe(Experiment experiment)
    {
        (Scenario scenario, PlainProblem plain) = (experiment.Scenario, experiment.Plain);
        Iterate optimum = experiment.Optimum();
        Mat damping = (scenario.Topology.UnsignedLaplacian / (2 * scenario.Mu1))
            + (experiment.Epsilon * Algebra.Identity(experiment.Agents));
        LiteralBfgs[] curvatures =
            [.. plain.Losses.Select(_ => new LiteralBfgs(plain.Dimension, experiment.B0Inverse, scenario.Cap))];
        Mat[] Blocks() => Array.ConvertAll(
            curvatures, b => scenario.Method == Method.FirstOrder ? 0 * b.Inverse : b.Inverse.Inverse());

        List<Iterate> iterates = experiment.Run(Rounds);
        foreach ((Iterate now, Iterate next) in iterates.Zip(iterates.Skip(1)))
        {
            Mat step = next.X - now.X, change = plain.Gradients(next.X) - plain.Gradients(now.X);
            Mat rest = plain.Gradients(next.X) - plain.Gradients(optimum.X) + (damping * step) + next.Phi - optimum.Phi
                + experiment.AtLeader(next.Lambda - optimum.Lambda + ((next.Theta - now.Theta) / scenario.Mu2));
            Mat[] before = Blocks();
            for (int i = 0; i < curvatures.Length; i++)
            {
                curvatures[i].Learn(step.Row(i), change.Row(i));
            }

            yield return new ObservedRound(step, change, -rest, before, Blocks());
        }
    }

    /// <summary>Before and After hold each agent's B.</summary>
    private sealed record ObservedRound(Mat Step, Mat GradientChange, Mat Error, Mat[] Before, Mat[] After);
}
