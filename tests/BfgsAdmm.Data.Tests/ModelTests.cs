namespace BfgsAdmm.Data.Tests;

public sealed class ModelTests
{
    [Fact]
    public void ASavedModelPredictsTheShareOfPositivesInEachGroup()
    {
        // With one indicator and an intercept, the unpenalised fit gives each group its own share: 1/4 and 2/3.
        using var folder = new ScratchFolder();
        DataSet data =
            DataFile.Read(folder.Write("train.csv", "x,sick\n0,yes\n0,no\n0,no\n0,no\n1,yes\n1,yes\n1,no\n"));
        var classes = ClassLabels.Find(data);
        using var solver =
            new Solver(Problem.FromRows(data.ToRows(classes), Loss.Logistic), new SolverSettings { Tolerance = 1e-9 });
        Model.From(data, Loss.Logistic, solver.Solve()).Save(folder.PathOf("model.json"));

        var model = Model.Load(folder.PathOf("model.json"));
        double[] probabilities = model.Predict(model.Read(folder.Write("new.csv", "id,x\n7,1\n8,0\n")).ToRows(classes));

        Assert.Equal(new ClassLabels("no", "yes"), model.Classes);
        Assert.Equal([2.0 / 3, 0.25], probabilities, (a, b) => Math.Abs(a - b) < 1e-8);
    }
}
