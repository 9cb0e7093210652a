using BfgsAdmm.Evaluation;
using BfgsAdmm.Objectives;
using BfgsAdmm.Solving;
using BfgsAdmm.Tests.Auto;

namespace BfgsAdmm.Tests;

public sealed class LineSearchTests
{
    [Theory]
    [MemberData(nameof(Tables.LossNames), MemberType = typeof(Tables))]
    public void ItFindsTheLowestPointOfALineOfAnyScale(string loss)
    {
        var random = new Random(1);
        for (int trial = 0; trial < 24; trial++)
        {
            using var rig = new Rig();
            PenaltyKind kind = random.GetItems([PenaltyKind.Ridge, PenaltyKind.Lasso, PenaltyKind.Groups], 1)[0];
            var penalty = PlainPenalty.Draw(random, kind, random.Next(1, 6));
            TableProblem plain = Tables.Draw(random, loss, penalty);
            Vec x = random.Vector(plain.Dimension), direction = random.Vector(plain.Dimension);
            double At(double t) => plain.Objective(x + (t * direction));
            double slope = (At(1e-6) - At(-1e-6)) / 2e-6, scale = Math.Pow(10, random.Between(-4, 4));
            (direction, slope) = (-Math.Sign(slope) * scale * direction, -scale * Math.Abs(slope));
            double longest = trial % 3 == 0 ? 2 : double.PositiveInfinity;
            Setup setup = rig.SetUp(plain.ToProblem(), new SolverSettings { Agents = 1 + (trial % 4) });
            double[] origin = setup.Units.FromUsers(x.ToArray()), move = Move(setup, direction);
            LineSearch line = rig.Line(setup);
            line.Start(origin);
            line.Aim(move);
            var onLine = new PenaltyOnLine(setup.Objective.All.Penalty, origin, move);

            double found = line.Minimise(onLine, slope, longest, 1e-6);

            double best = Lowest(At, Math.Min(longest, 100 / scale));
            Assert.InRange(found, 0, longest);
            Close.AtMost(At(found), best + (1e-6 * (At(0) - best)), $"Trial {trial}");
        }
    }

    /// <summary>This is the curvature of the rounds that work in the span of their last steps.</summary>
    [Theory]
    [MemberData(nameof(Tables.LossNames), MemberType = typeof(Tables))]
    public void ImagesOfStepsGiveTheTrueSlopesAndHessianAmongThem(string loss)
    {
        const int Count = 5;
        using var rig = new Rig();
        var random = new Random(2);
        TableProblem plain = Tables.Draw(random, loss, new PlainPenalty(new Penalty(), 7, Intercept: true), count: 90);
        Setup setup = rig.SetUp(plain.ToProblem(), new SolverSettings { Agents = 2 });
        (Vec x, Mat steps) = (random.Vector(plain.Dimension), random.Matrix(plain.Dimension, Count));
        LineSearch line = rig.Line(setup);
        StepImages images = rig.Images(setup, line, Count + 2);
        images.Reset(Count + 1);
        line.Start(setup.Units.FromUsers(x.ToArray()));
        for (int i = 0; i < Count; i++)
        {
            line.Aim(Move(setup, steps.Column(i) / 2));
            images.Keep(i, 2);
        }

        double[] derivatives = new double[Count * (Count + 3) / 2];
        images.Derivatives(Count, derivatives);

        Mat moves = plain.Design() * steps;
        var rows = plain.Labels.Select((y, row) => plain.RowLoss(y, plain.Prediction(row, x))).ToArray();
        Vec slopes = Vec.Build.Dense(rows.Length, row => plain.Share(row) * rows[row].Slope) * moves;
        Mat hessian = moves.Transpose() * moves.MapIndexed((i, _, move) => plain.Share(i) * rows[i].Curvature * move);
        double[] expected = [.. slopes, .. Enumerable.Range(0, Count).SelectMany(row => hessian.Row(row, 0, row + 1))];
        Close.Equal(expected, derivatives, 1e-10, "The slopes and the Hessian");
    }

    private static double[] Move(Setup setup, Vec direction) =>
    [
        .. setup.Units.FromUsers(direction.ToArray()).AsVector()
            - setup.Units.FromUsers(new double[direction.Count]).AsVector(),
    ];

    private static double Lowest(Func<double, double> convex, double high)
    {
        double low = 0;
        for (int step = 0; step < 70; step++)
        {
            double third = (high - low) / 3;
            (low, high) = convex(low + third) <= convex(high - third) ? (low, high - third) : (low + third, high);
        }

        return convex(low);
    }
}
