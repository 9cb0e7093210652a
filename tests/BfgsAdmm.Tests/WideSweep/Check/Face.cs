namespace BfgsAdmm.Tests.WideSweep.Check;

/// <summary>A group's norm near a point: flat along a unit direction, and of the given stiffness across it.</summary>
internal sealed record GroupBend(int[] Members, double[] Direction, double Stiffness);

/// <summary>
/// The coordinates in which the objective is smooth near a point, and its gradient there. It may take in those at a
/// kink or a bound that the gradient pushes off it.
/// </summary>
internal sealed class Face
{
    private readonly SparseObjective objective;
    private readonly double[] x;
    private readonly bool[] held;

    public Face(SparseObjective objective, Point point, double[] rowCurvatures, bool releases)
    {
        (this.objective, x) = (objective, point.X);
        (Gradient, Diagonal, held) = (new double[x.Length], new double[x.Length], new bool[x.Length]);
        for (int j = 0; j < x.Length; j++)
        {
            Coordinate term = objective.Coordinates[j];
            double slope = term.L2 * x[j];
            for (int entry = 0; entry < term.Places.Length; entry++)
            {
                int place = term.Places[entry] + term.Class;
                slope += point.Losses.Slopes[place] * term.Values[entry];
                Diagonal[j] += rowCurvatures[place] * term.Values[entry] * term.Values[entry];
            }

            slope += x[j] != 0 ? Math.CopySign(term.L1, x[j]) : -Math.Clamp(slope, -term.L1, term.L1);
            bool atLower = IsAt(x[j], term.Lower), atUpper = IsAt(x[j], term.Upper);
            bool pushed = releases && (slope < 0 ? !atUpper : slope > 0 && !atLower);
            held[j] = (atLower || atUpper || (x[j] == 0 && term.L1 > 0)) && !pushed;
            Gradient[j] = held[j] ? 0 : slope;
        }

        Bends = [.. objective.Groups.Select(each => AddGroup(each.Members, each.Weight, releases)).OfType<GroupBend>()];
        Free = [.. Enumerable.Range(0, x.Length).Where(j => !held[j])];
    }

    public int[] Free { get; }

    public double[] Gradient { get; }

    /// <summary>The loss's curvature in each coordinate.</summary>
    public double[] Diagonal { get; }

    public GroupBend[] Bends { get; }

    /// <summary>Moves the free coordinates, stopping each at a bound or at its kink, and each group at zero.</summary>
    public double[] Move(double[] step, double length)
    {
        double[] moved = [.. x];
        for (int at = 0; at < Free.Length; at++)
        {
            moved[Free[at]] += length * step[at];
        }

        // Stopping one power of a polynomial alone would undo the cancelling, so the block stops with it.
        foreach (int[] block in objective.Blocks)
        {
            double share = 1;
            foreach (int j in block)
            {
                share = Math.Min(share, Reach(j, moved[j]));
            }

            foreach (int j in share < 1 ? block : [])
            {
                moved[j] = Reach(j, moved[j]) == share ? moved[j] : x[j] + (share * (moved[j] - x[j]));
            }
        }

        foreach (int j in Free)
        {
            moved[j] = Stop(j, moved[j]);
        }

        foreach ((int[] members, double[] direction, _) in Bends)
        {
            double along = 0;
            for (int at = 0; at < members.Length; at++)
            {
                along += direction[at] * objective.Coordinates[members[at]].Scale * moved[members[at]];
            }

            foreach (int j in along < 0 ? members : [])
            {
                moved[j] = 0;
            }
        }

        return moved;
    }

    // Standardising scales a bound there and back.
    private static bool IsAt(double value, double bound) => Math.Abs(value - bound) <= 1e-14 * Math.Abs(value);

    private double Reach(int j, double target) => target == x[j] ? 1 : (Stop(j, target) - x[j]) / (target - x[j]);

    private double Stop(int j, double target)
    {
        Coordinate term = objective.Coordinates[j];
        bool crosses = term.L1 > 0 && target * (x[j] != 0 ? x[j] : -Gradient[j]) < 0;
        return crosses ? 0 : Math.Clamp(target, term.Lower, term.Upper);
    }

    private GroupBend? AddGroup(int[] members, double weight, bool releases)
    {
        double Scale(int j) => objective.Coordinates[j].Scale;
        double norm = objective.Norm(x, members);
        double[] direction = Array.ConvertAll(members, j => norm > 0 ? x[j] * Scale(j) : -Gradient[j] / Scale(j));
        double length = Math.Sqrt(Loops.Dot(direction, direction));
        if (norm == 0 && !(releases && length > weight))
        {
            Array.ForEach(members, j => held[j] = true);
            return null;
        }

        double curvature = 0;
        foreach ((int at, int j) in members.Index())
        {
            direction[at] /= length;
            Gradient[j] += weight * Scale(j) * direction[at];
            curvature += Diagonal[j] * Math.Pow(direction[at] / Scale(j), 2);
        }

        // A group that leaves zero bends as it will after about one step.
        return new GroupBend(members, direction, weight / (norm > 0 ? norm : (length - weight) / curvature));
    }
}
