using System.Runtime.CompilerServices;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>
/// An upper triangular R with RᵀR a unit's block of a Hessian, in memory owned elsewhere. Rows are rotated in, which
/// keeps the digits that adding their squares would lose.
/// </summary>
internal readonly unsafe struct UnitRoot(double* squares, ColumnUnit unit)
{
    private readonly double* entries = squares + unit.Offset;
    private readonly int size = unit.Size;

    public double* Row(int row) => entries + (row * size);

    /// <summary>Adds the square of a row, which it overwrites.</summary>
    [MethodImpl(Simd.Kernel)]
    public void RotateIn(double* row)
    {
        for (int i = 0; i < size; i++)
        {
            double* own = Row(i);
            double length = Math.Sqrt((own[i] * own[i]) + (row[i] * row[i]));
            if (row[i] == 0 || length == 0)
            {
                continue;
            }

            (double cos, double sin) = (own[i] / length, row[i] / length);
            for (int j = i; j < size; j++)
            {
                (own[j], row[j]) = ((cos * own[j]) + (sin * row[j]), (cos * row[j]) - (sin * own[j]));
            }
        }
    }

    /// <summary>Adds to one diagonal entry of RᵀR.</summary>
    public void Stiffen(int column, double amount)
    {
        double* row = stackalloc double[size];
        new Span<double>(row, size).Clear();
        row[column] = Math.Sqrt(amount);
        RotateIn(row);
    }

    /// <summary>x ← R⁻ᵀx.</summary>
    [MethodImpl(Simd.Inline)]
    public void SolveTransposed(double* x)
    {
        for (int i = 0; i < size; i++)
        {
            double* own = Row(i);
            double solved = x[i] /= own[i];
            for (int j = i + 1; j < size; j++)
            {
                x[j] -= solved * own[j];
            }
        }
    }

    /// <summary>x ← R⁻¹x.</summary>
    [MethodImpl(Simd.Inline)]
    public void Solve(double* x)
    {
        for (int i = size - 1; i >= 0; i--)
        {
            double* own = Row(i);
            double sum = x[i];
            for (int j = i + 1; j < size; j++)
            {
                sum -= own[j] * x[j];
            }

            x[i] = sum / own[i];
        }
    }
}
