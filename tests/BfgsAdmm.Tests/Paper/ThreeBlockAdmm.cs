namespace BfgsAdmm.Tests;

/// <summary>
/// The method before Lemma 1 simplifies it: the constraint Ax = Dz with explicit z and y. With agents and edges as
/// rows, the Kronecker products become plain products.
/// </summary>
internal sealed class ThreeBlockAdmm
{
    private readonly Experiment experiment;
    private readonly Mat a, c, d;
    private readonly LiteralBfgs[] curvatures;

    public ThreeBlockAdmm(Experiment experiment)
    {
        this.experiment = experiment;
        (Topology topology, int dimension) = (experiment.Scenario.Topology, experiment.Plain.Dimension);
        int edges = topology.Edges.Length;
        a = topology.Sources.Stack(topology.Destinations);
        c = experiment.LeaderRow;
        d = Mat.Build.Dense(2 * edges, edges, (row, edge) => row % edges == edge ? 1 : 0);
        curvatures = [.. Enumerable.Range(0, topology.Agents)
            .Select(_ => new LiteralBfgs(dimension, experiment.B0Inverse, experiment.Scenario.Cap))];
        (X, _, Theta, Lambda) = experiment.Zero;
        (Y, Z) = (Mat.Build.Dense(2 * edges, dimension), Mat.Build.Dense(edges, dimension));
    }

    public Mat X { get; private set; }

    public Mat Y { get; private set; }

    public Mat Z { get; private set; }

    public Vec Theta { get; private set; }

    public Vec Lambda { get; private set; }

    /// <summary>The upper half of y.</summary>
    public Mat Alpha => Mat.Build.Dense(Z.RowCount, Z.ColumnCount, (edge, j) => Y[edge, j]);

    public void Round()
    {
        (double mu1, double mu2, PlainProblem plain) =
            (experiment.Scenario.Mu1, experiment.Scenario.Mu2, experiment.Plain);
        Mat gradients = plain.Gradients(X);
        Mat h = gradients + (a.Transpose() * (Y + (((a * X) - (d * Z)) / mu1)))
            + experiment.AtLeader(Lambda + (((c * X).Row(0) - Theta) / mu2));
        Vec shifts = ((a.Transpose() * a / mu1) + (c.Transpose() * c / mu2)).Diagonal() + experiment.Epsilon;
        Mat steps = -Mat.Build.DenseOfRowVectors(curvatures.Select((curvature, i) =>
            experiment.Scenario.Method == Method.FirstOrder
                ? h.Row(i) / shifts[i]
                : curvature.ShiftedInverse(shifts[i]) * h.Row(i)));

        X += steps;

        // Solves Dᵀy + Dᵀ(Ax − Dz)/μ₁ = 0, where DᵀD = 2I.
        Z = d.Transpose() * ((mu1 * Y) + (a * X)) / 2;
        Theta = plain.Prox((c * X).Row(0) + (mu2 * Lambda), mu2);
        Y += ((a * X) - (d * Z)) / mu1;
        Lambda += ((c * X).Row(0) - Theta) / mu2;

        Mat changes = plain.Gradients(X) - gradients;
        for (int i = 0; i < curvatures.Length; i++)
        {
            curvatures[i].Learn(steps.Row(i), changes.Row(i));
        }
    }
}
