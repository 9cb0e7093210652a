using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

/// <summary>The scalar loops that kernels are compared with, and copies into the kernels' memory.</summary>
internal static unsafe class Loops
{
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }

    public static double[] Multiply(double[][] rows, double[] x) => Array.ConvertAll(rows, row => Dot(row, x));

    /// <summary>Σ factorᵢ·rowᵢ.</summary>
    public static double[] Combine(double[][] rows, double[] factors, int columns, bool squared = false)
    {
        double[] sum = new double[columns];
        for (int i = 0; i < rows.Length; i++)
        {
            double[] row = rows[i];
            for (int j = 0; j < columns; j++)
            {
                sum[j] += factors[i] * row[j] * (squared ? row[j] : 1);
            }
        }

        return sum;
    }

    /// <summary>Σ weightᵢ·rowᵢrowᵢᵀ.</summary>
    public static double[][] Gram(double[][] rows, double[] weights, int columns) => [.. Enumerable.Range(0, columns)
        .Select(j => Combine(rows, [.. rows.Select((row, i) => weights[i] * row[j])], columns))];

    public static double[] Pick(double[] values, int[] indices) => Array.ConvertAll(indices, index => values[index]);

    /// <summary>A native copy, padded with zeros to the given length.</summary>
    public static double* Copy(this Arena arena, ReadOnlySpan<double> values, int length = 0)
    {
        Pooled<double> copy = arena.New<double>(Math.Max(values.Length, length));
        values.CopyTo(copy.Span);
        return copy.Pointer;
    }

    public static SquareView Square(this Arena arena, int order) =>
        new(arena.New<double>(SquareView.SizeOf(order)).Pointer, order);

    public static SquareView Square(this Arena arena, double[][] rows)
    {
        SquareView square = arena.Square(rows.Length);
        for (int i = 0; i < rows.Length; i++)
        {
            rows[i].CopyTo(square.Entries(i));
        }

        return square;
    }

    public static Span<double> Entries(this SquareView square, int row) => new(square.Row(row), square.Order);

    public static void AssertLower(double[][] expected, SquareView actual, double tolerance, string what)
    {
        Assert.Equal(expected.Length, actual.Order);
        for (int i = 0; i < expected.Length; i++)
        {
            Close.Equal(expected[i].AsSpan(0, i + 1), actual.Entries(i)[..(i + 1)], tolerance, what);
        }
    }
}
