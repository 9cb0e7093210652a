namespace BfgsAdmm.Tests;

/// <summary>However a caller holds a matrix, and whether it is lent or copied, the fit is the same.</summary>
public sealed class RowFormTests
{
    private static readonly SolverSettings Tight = new() { Tolerance = 1e-9, Blas = TestBlas.Mode };

    [Theory]
    [MemberData(nameof(RowForms.All), MemberType = typeof(RowForms))]
    public void EveryFormGivesOneFit(RowForm form)
    {
        var random = new Random((int)form);
        foreach ((Loss loss, double density) in new[]
        {
            (Loss.Logistic, 0.1), (Loss.Squared, 1), (Loss.Multinomial, 0.2),
        })
        {
            // A column of years must be centred, and a row without weight must not count.
            Sample sample = Sample.Draw(random, loss, 333, 41, density);
            Array.ForEach(sample.Table, row => row[7] = 2e6 + random.Next(9));
            (sample.Weights[5], sample.Table[5][3]) = (0, 1e30);
            sample = sample.Narrowed() with
            {
                Labels = loss == Loss.Multinomial
                    ? [.. sample.Labels.Select(z => Math.Abs(Math.Round(z) % 3))]
                    : sample.Labels,
            };
            foreach (Fitter fitter in new Fitter[]
            {
                new() { Settings = Tight },
                new() { Settings = Tight with { Curvature = CurvatureKind.Limited, Agents = 3 }, Standardize = true },
            })
            {
                double[] Fit(Rows rows)
                {
                    SolveResult result = fitter.Fit(Problem.FromRows(rows, loss, Fits.ElasticNet)).Solution;
                    Assert.Equal(SolveStatus.Converged, result.Status);
                    return [result.Objective, .. result.Coefficients.Span];
                }

                double[] expected = Fit(sample.ToRows());
                Close.Equal(expected, Fit(sample.ToRows(form)), 1e-6, $"{loss}, copied");
                Close.Equal(expected, Fit(sample.ToRows(form).Lend()), 1e-6, $"{loss}, lent");
            }
        }
    }

    [Theory]
    [InlineData(RowForm.SingleColumns)]
    [InlineData(RowForm.SingleLongCsr)]
    public void FoldsOfLentRowsScoreAsThoseOfCopies(RowForm form)
    {
        Sample sample = Sample.Draw(new Random(1), Loss.Logistic, 400, 50, density: 0.15).Narrowed();
        var fitter = new Fitter { Settings = Tight, Path = new() { Steps = 5 }, Folds = 3, Standardize = true };
        double[] Losses(Rows rows) =>
            [.. fitter.Fit(Problem.FromRows(rows, Loss.Logistic)).Path.Select(step => step.ValidationLoss!.Value)];

        Close.Equal(Losses(sample.ToRows()), Losses(sample.ToRows(form).Lend()), 1e-6, "The held-out losses");
    }

    [Theory]
    [InlineData(false, 2)]
    [InlineData(true, 1)]
    public void OnlyALentMatrixIsReadAfterTheSolverIsMade(bool lends, double slope)
    {
        float[] values = [1, 2];
        Rows rows = Rows.Dense(values, 1, new double[] { 2, 4 });
        using Solver solver = new(Problem.FromRows(lends ? rows.Lend() : rows, Loss.Squared, intercept: false), Tight);

        (values[0], values[1]) = (2, 4);

        Assert.Equal(slope, solver.Solve().Coefficients.Span[0], 1e-8);
    }

    [Fact]
    public unsafe void NativeMemoryIsViewed()
    {
        float* values = stackalloc float[] { 1, 2 };
        long* starts = stackalloc long[] { 0, 1, 2 };
        int* columns = stackalloc int[] { 0, 0 };
        double[] labels = [3, 6];
        foreach (Rows rows in new[]
            { Rows.DenseUnmanaged(values, 1, labels), Rows.SparseUnmanaged(starts, columns, values, 1, labels) })
        {
            SolveResult result = Fits.Solve(Problem.FromRows(rows, Loss.Squared, intercept: false), Tight);
            Assert.Equal(3, result.Coefficients.Span[0], 1e-8);
        }
    }

    [Fact]
    public void FaultsAreNamedByTheirPlace()
    {
        static string Refusal(Func<Rows> view) => Assert.Throws<BadInputException>(view).Message;
        double[] labels = [0, 1];
        int[] starts = [0, 1, 2], rows = [1, 2];
        float[] values = [1, float.NaN];
        Assert.Contains("row 1, column 0 is NaN", Refusal(() => Rows.Dense(values, 1, labels)));
        Assert.Contains(
            "Column 1 has row index 2, outside 0 to 1",
            Refusal(() => Rows.SparseColumns<int, float>(starts, rows, values, labels)));
        Assert.Contains(
            "Int32 was given where Single or Double",
            Refusal(() => Rows.SparseColumns<int, int>(starts, rows, rows, labels)));
        Assert.Contains(
            "run from 0 to 4294967298",
            Refusal(() => Rows.Sparse(new[] { 0, 1, (1L << 32) + 2 }, rows, values, 3, labels)));
    }
}
