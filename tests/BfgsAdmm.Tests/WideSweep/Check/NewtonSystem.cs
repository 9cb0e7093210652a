using System.Runtime.CompilerServices;

namespace BfgsAdmm.Tests.WideSweep.Check;

/// <summary>Newton's equations on a face, by conjugate gradients in an orthonormal basis for each block.</summary>
internal sealed class NewtonSystem
{
    private readonly RowLosses losses;
    private readonly double damping;
    private readonly int[] starts, places;
    private readonly double[] values, ridge, inverseDiagonal, changes, residual, scaled, direction, product;
    private readonly (int[] Members, double[] Normal, double Stiffness)[] bends;
    private readonly BlockFactor[] blocks;

    public NewtonSystem(SparseObjective objective, Point point, double damping, bool releases)
    {
        (losses, this.damping) = (point.Losses, damping);
        double[] rowCurvatures = losses.Diagonal(damping);
        Face = new Face(objective, point, rowCurvatures, releases);
        Coordinate[] columns = Array.ConvertAll(Face.Free, j => objective.Coordinates[j]);
        int[] positions = [.. Enumerable.Repeat(-1, point.X.Length)];
        starts = new int[columns.Length + 1];
        for (int at = 0; at < columns.Length; at++)
        {
            (positions[Face.Free[at]], starts[at + 1]) = (at, starts[at] + columns[at].Places.Length);
        }

        (places, values) = (new int[starts[^1]], new double[starts[^1]]);
        for (int at = 0; at < columns.Length; at++)
        {
            columns[at].Values.CopyTo(values, starts[at]);
            for (int entry = starts[at]; entry < starts[at + 1]; entry++)
            {
                places[entry] = columns[at].Places[entry - starts[at]] + columns[at].Class;
            }
        }

        ridge = Array.ConvertAll(columns, column => column.L2);
        double[] own = [.. ridge];
        bends = [.. Face.Bends.Select(bend => Place(bend, positions, columns, own))];
        inverseDiagonal = [.. Face.Free.Select((j, at) => Face.Diagonal[j] + own[at] is > 0 and var sum ? 1 / sum : 0)];
        blocks =
        [
            .. objective.Blocks.Select(block => block.Select(j => positions[j]).Where(at => at >= 0).ToArray())
                .Where(free => free.Length > 1)
                .Select(free => new BlockFactor(free, [.. free.Select(at => columns[at])], rowCurvatures, own)),
        ];

        residual = Array.ConvertAll(Face.Free, j => -Face.Gradient[j]);
        (Step, scaled, product) = (new double[own.Length], new double[own.Length], new double[own.Length]);
        changes = new double[rowCurvatures.Length];
        Left = Precondition();
        direction = [.. scaled];
    }

    public Face Face { get; }

    /// <summary>The solution so far, for each free coordinate.</summary>
    public double[] Step { get; }

    /// <summary>The residual's square in the preconditioner's metric, which has the objective's units.</summary>
    public double Left { get; private set; }

    /// <summary>About the multiplications in one iteration.</summary>
    public int Cost => values.Length + changes.Length + (3 * Step.Length);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Iterate()
    {
        Multiply();
        double length = Left / Loops.Dot(direction, product);
        if (!(length > 0 && double.IsFinite(length)))
        {
            Left = 0;
            return;
        }

        for (int at = 0; at < Step.Length; at++)
        {
            Step[at] += length * direction[at];
            residual[at] -= length * product[at];
        }

        double left = Precondition(), kept = left / Left;
        for (int at = 0; at < Step.Length; at++)
        {
            direction[at] = scaled[at] + (kept * direction[at]);
        }

        Left = left;
    }

    // A norm's Hessian is a diagonal, which joins the ridge, less a term of rank one.
    private (int[], double[], double) Place(GroupBend bend, int[] positions, Coordinate[] columns, double[] own)
    {
        List<int> members = [];
        List<double> normal = [];
        foreach ((int j, double share) in bend.Members.Zip(bend.Direction))
        {
            if (positions[j] is int at and >= 0)
            {
                double scale = columns[at].Scale;
                ridge[at] += bend.Stiffness * scale * scale;
                own[at] += bend.Stiffness * scale * scale * Math.Max(1 - (share * share), 0);
                members.Add(at);
                normal.Add(scale * share);
            }
        }

        return ([.. members], [.. normal], bend.Stiffness);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Multiply()
    {
        Array.Clear(changes);
        for (int at = 0; at < direction.Length; at++)
        {
            double factor = direction[at];
            for (int entry = starts[at], end = starts[at + 1]; entry < end; entry++)
            {
                changes[places[entry]] += factor * values[entry];
            }
        }

        losses.Bend(changes, damping);
        for (int at = 0; at < direction.Length; at++)
        {
            double sum = ridge[at] * direction[at];
            for (int entry = starts[at], end = starts[at + 1]; entry < end; entry++)
            {
                sum += changes[places[entry]] * values[entry];
            }

            product[at] = sum;
        }

        foreach ((int[] members, double[] normal, double stiffness) in bends)
        {
            double along = 0;
            for (int at = 0; at < members.Length; at++)
            {
                along += normal[at] * direction[members[at]];
            }

            for (int at = 0; at < members.Length; at++)
            {
                product[members[at]] -= stiffness * along * normal[at];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Precondition()
    {
        for (int at = 0; at < residual.Length; at++)
        {
            scaled[at] = inverseDiagonal[at] * residual[at];
        }

        foreach (BlockFactor block in blocks)
        {
            block.Solve(residual, scaled);
        }

        return Loops.Dot(residual, scaled);
    }
}
