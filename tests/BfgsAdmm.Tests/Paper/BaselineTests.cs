namespace BfgsAdmm.Tests;

/// <summary>The two baselines against their recursions in matrix form, with rows as agents.</summary>
public sealed class BaselineTests
{
    private const int Agents = 7, Dimension = 3, Rounds = 25;
    private const double Step = 0.2, L1 = 0.5;

    [Theory]
    [InlineData(Method.PgExtra)]
    [InlineData(Method.P2d2)]
    public void IteratesFollowTheRecursion(Method method)
    {
        var random = new Random(1);
        var graph = Graph.Bernoulli(Agents, 0.4, seed: 1);
        Bowl[] bowls = [.. Enumerable.Range(0, Agents)
            .Select(_ => new Bowl(random.Values(Dimension), random.Values(Dimension, 0.5, 2)))];
        int Degree(int agent) => graph.Neighbours(agent).Length;
        Mat identity = Mat.Build.DenseIdentity(Agents), edges = Mat.Build.Dense(Agents, Agents, (i, j) =>
            !graph.Neighbours(i).Contains(j)
                ? 0
                : 1.0
                    / (1
                        + (method == Method.P2d2
                            ? Math.Max(Degree(i), Degree(j))
                            : Enumerable.Range(0, Agents).Max(Degree))));
        Mat w = identity + edges - Mat.Build.DenseOfDiagonalVector(edges.RowSums());
        Mat x = Mat.Build.Dense(Agents, Dimension), z = x, lastX = x, lastGradients = x;
        int compared = 0;

        Fits.Solve(
            Problem.FromLosses(Dimension, bowls, new Penalty { L1 = L1 }),
            new SolverSettings { Method = method, Graph = graph, StepSize = Step, Tolerance = 0, MaxRounds = Rounds },
            progress =>
            {
                double[][] rows = [.. bowls.Select(_ => new double[Dimension])];
                Assert.All(bowls.Index(), each => each.Item.Evaluate(x.Row(each.Index).ToArray(), rows[each.Index]));
                Mat gradients = Mat.Build.DenseOfRowArrays(rows);
                z = method == Method.PgExtra
                    ? z - x + ((identity + w) * ((2 * x) - lastX) / 2) - (Step * (gradients - lastGradients))
                    : z + (x - (Step * gradients)) - (lastX - (Step * lastGradients))
                        - ((identity - w) * (z + x - lastX) / 2);
                (lastX, lastGradients, x) = (x, gradients,
                    z.Map(value => Math.Sign(value) * Math.Max(Math.Abs(value) - (Step * L1 / Agents), 0)));
                for (int agent = 0; agent < Agents; agent++, compared++)
                {
                    progress.CopyAgentPoint(agent, rows[agent]);
                    Assert.Equal(x.Row(agent).ToArray(), rows[agent], (a, b) => Math.Abs(a - b) < 1e-13);
                }
            });

        Assert.Equal(Agents * Rounds, compared);
    }
}
