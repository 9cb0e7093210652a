using BfgsAdmm.Tests.Oracle;

namespace BfgsAdmm.Tests.WideSweep;

/// <summary>What each coefficient is multiplied by before it is penalised.</summary>
internal static class Deviations
{
    /// <summary>Each column's weighted standard deviation; 1 if it is constant, or without standardising.</summary>
    public static double[] Of(ExactProblem problem, bool standardize)
    {
        if (!standardize)
        {
            return [.. Enumerable.Repeat(1.0, problem.Features)];
        }

        double total = problem.Rows.Sum(row => row.Weight);
        double[] Sums(Func<int, double, double> term)
        {
            double[] sums = new double[problem.Features];
            foreach (Observation row in problem.Rows)
            {
                for (int at = 0; at < row.Columns.Length; at++)
                {
                    sums[row.Columns[at]] += row.Weight * term(row.Columns[at], row.Values[at]);
                }
            }

            return Array.ConvertAll(sums, sum => sum / total);
        }

        double[] present = Sums((_, _) => 1), means = Sums((_, value) => value);
        double[] squares = Sums((j, value) => (value - means[j]) * (value - means[j]));
        return
        [
            .. means.Select((mean, j) => Math.Sqrt(squares[j] + ((1 - present[j]) * mean * mean)))
                .Select((deviation, j) => deviation > 1e-10 * Math.Abs(means[j]) ? deviation : 1),
        ];
    }
}
