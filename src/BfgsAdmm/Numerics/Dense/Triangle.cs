namespace BfgsAdmm.Numerics;

/// <summary>A symmetric matrix as it travels: its lower triangle, row after row, without padding.</summary>
internal static unsafe class Triangle
{
    public static int Length(int order) => (int)(order * (order + 1L) / 2);

    public static int Diagonal(int row) => Length(row) + row;

    public static void Pack(SquareView square, Span<double> triangle)
    {
        for (int row = 0; row < square.Order; row++)
        {
            new Span<double>(square.Row(row), row + 1).CopyTo(triangle[Length(row)..]);
        }
    }

    /// <summary>Writes the lower triangle of a square, and zeros elsewhere.</summary>
    public static void Unpack(ReadOnlySpan<double> triangle, SquareView square)
    {
        square.Clear();
        for (int row = 0; row < square.Order; row++)
        {
            triangle.Slice(Length(row), row + 1).CopyTo(new Span<double>(square.Row(row), row + 1));
        }
    }

    public static void AddProduct(ReadOnlySpan<double> triangle, ReadOnlySpan<double> x, Span<double> sum)
    {
        for (int row = 0; row < x.Length; row++)
        {
            ReadOnlySpan<double> entries = triangle.Slice(Length(row), row + 1);
            sum[row] += Vectors.Dot(entries, x[..(row + 1)]);
            Vectors.AddScaled(sum[..row], x[row], entries[..row]);
        }
    }

    /// <summary>Adds factor·vvᵀ.</summary>
    public static void AddOuter(Span<double> triangle, double factor, ReadOnlySpan<double> v)
    {
        for (int row = 0; row < v.Length; row++)
        {
            Vectors.AddScaled(triangle.Slice(Length(row), row + 1), factor * v[row], v[..(row + 1)]);
        }
    }
}
