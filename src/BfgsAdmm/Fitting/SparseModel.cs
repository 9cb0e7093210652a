using System.Runtime.InteropServices;

namespace BfgsAdmm.Fitting;

/// <summary>A solve's coefficients without their zeros, which along a path are most of them.</summary>
internal sealed record SparseModel(int Features, int[] Positions, double[] Values, ReadOnlyMemory<double> Intercepts)
{
    public static SparseModel Of(SolveResult result)
    {
        ReadOnlySpan<double> x = result.Coefficients.Span;
        ReadOnlySpan<long> bits = MemoryMarshal.Cast<double, long>(x);
        (List<int> positions, List<double> values) = ([], []);
        for (int at = 0; bits[at..].IndexOfAnyExcept(0) is int zeros and >= 0; at++)
        {
            if (x[at += zeros] != 0)
            {
                positions.Add(at);
                values.Add(x[at]);
            }
        }

        double[] intercepts = LinearModel.InterceptsOf(result);
        return new SparseModel(x.Length / intercepts.Length, [.. positions], [.. values], intercepts);
    }

    /// <summary>Writes all the coefficients, class after class.</summary>
    public void CopyTo(Span<double> coefficients)
    {
        coefficients.Clear();
        for (int i = 0; i < Positions.Length; i++)
        {
            coefficients[Positions[i]] = Values[i];
        }
    }
}
