namespace BfgsAdmm.Tests.Oracle;

/// <summary>
/// A symmetric matrix that holds each row from a first column to the diagonal. Its Cholesky factor fits there too.
/// </summary>
internal sealed class EnvelopeMatrix(int[] firstColumns)
{
    // A column with no more than this share of its square to itself differs from the others only by its rounding to
    // doubles.
    private const double DependentShare = 1e-28;

    private readonly Twofold[][] rows = [.. firstColumns.Select((first, i) => new Twofold[i - first + 1])];

    public ref Twofold this[int row, int column] => ref rows[row][column - firstColumns[row]];

    public void Clear() => Array.ForEach(rows, Array.Clear);

    /// <summary>Overwrites the matrix with its factor, and the vector with the solution.</summary>
    public void Solve(Twofold[] vector)
    {
        for (int i = 0; i < rows.Length; i++)
        {
            for (int j = firstColumns[i]; j < i; j++)
            {
                int from = Math.Max(firstColumns[i], firstColumns[j]);
                this[i, j] = (this[i, j] - Twofold.Dot(Part(i, from, j), Part(j, from, j))) / this[j, j];
            }

            ReadOnlySpan<Twofold> left = Part(i, firstColumns[i], i);
            Twofold pivot = this[i, i] - Twofold.Dot(left, left);
            this[i, i] = pivot.High > DependentShare * this[i, i].High ? pivot.Root() : 1e150;
            vector[i] = (vector[i] - Twofold.Dot(left, vector.AsSpan(firstColumns[i]))) / this[i, i];
        }

        for (int i = rows.Length - 1; i >= 0; i--)
        {
            vector[i] /= this[i, i];
            for (int j = firstColumns[i]; j < i; j++)
            {
                vector[j] -= this[i, j] * vector[i];
            }
        }
    }

    private ReadOnlySpan<Twofold> Part(int row, int from, int to) =>
        rows[row].AsSpan(from - firstColumns[row], to - from);
}
