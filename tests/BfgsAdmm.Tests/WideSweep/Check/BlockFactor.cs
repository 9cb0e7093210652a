namespace BfgsAdmm.Tests.WideSweep.Check;

/// <summary>
/// The R of a few weighted columns' QR factors, which takes them to an orthonormal basis. It never forms their
/// products with each other, which would lose what a raw square has of its own.
/// </summary>
internal sealed class BlockFactor
{
    // Columns that agree in 12 digits are treated as dependent.
    private const double LeastShare = 1e-24;

    private readonly int[] members;
    private readonly double[][] triangle;

    /// <summary>Members are positions in the vectors to solve for. Each has a column and its own curvature.</summary>
    public BlockFactor(int[] members, Coordinate[] columns, double[] rowCurvatures, double[] ownCurvatures)
    {
        this.members = members;
        int size = members.Length;
        int[] places = columns.MaxBy(column => column.Places.Length)!.Places;
        if (!columns.All(column => column.Places.Length == places.Length && column.Places.SequenceEqual(places)))
        {
            places = [.. columns.SelectMany(column => column.Places).Distinct().Order()];
        }

        double[][] basis = [.. columns.Select(column => Weighted(column, places, rowCurvatures, size))];
        triangle = [.. members.Select(_ => new double[size])];
        for (int a = 0; a < size; a++)
        {
            double[] column = basis[a];
            column[places.Length + a] = Math.Sqrt(ownCurvatures[members[a]] + (LeastShare * Loops.Dot(column, column)));
            for (int b = 0; b < a; b++)
            {
                double[] earlier = basis[b];
                triangle[b][a] = Loops.Dot(earlier, column) / triangle[b][b];
                double factor = triangle[b][a] / triangle[b][b];
                for (int i = 0; i < column.Length; i++)
                {
                    column[i] -= factor * earlier[i];
                }
            }

            triangle[a][a] = Math.Sqrt(Loops.Dot(column, column));
        }
    }

    /// <summary>Solves with RᵀR, at the members alone.</summary>
    public void Solve(double[] right, double[] solution)
    {
        for (int a = 0; a < members.Length; a++)
        {
            double rest = right[members[a]];
            for (int b = 0; b < a; b++)
            {
                rest -= triangle[b][a] * solution[members[b]];
            }

            solution[members[a]] = rest / triangle[a][a];
        }

        for (int a = members.Length - 1; a >= 0; a--)
        {
            double rest = solution[members[a]];
            for (int b = a + 1; b < members.Length; b++)
            {
                rest -= triangle[a][b] * solution[members[b]];
            }

            solution[members[a]] = rest / triangle[a][a];
        }
    }

    private static double[] Weighted(Coordinate column, int[] places, double[] rowCurvatures, int spare)
    {
        double[] dense = new double[places.Length + spare];
        for (int i = 0, entry = 0; entry < column.Places.Length; i++)
        {
            if (places[i] == column.Places[entry])
            {
                dense[i] = column.Values[entry++] * Math.Sqrt(rowCurvatures[places[i] + column.Class]);
            }
        }

        return dense;
    }
}
