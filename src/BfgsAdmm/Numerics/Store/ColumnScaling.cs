using System.Numerics.Tensors;

namespace BfgsAdmm.Numerics;

/// <summary>
/// What is kept beside the rows in place of changing them: an entry stands for (value − shift)·factor.
/// </summary>
internal sealed unsafe class ColumnScaling
{
    private readonly Pooled<double> factors;
    private readonly Lazy<Pooled<double>> shifts;

    /// <param name="arena">Holds it.</param>
    /// <param name="columns">How many there are.</param>
    /// <param name="divisors">One for each column, or none.</param>
    /// <param name="shifted">Every sparse row that is not blank must hold these columns.</param>
    public ColumnScaling(Arena arena, int columns, ReadOnlySpan<double> divisors, (int Column, double Shift)[] shifted)
    {
        (factors, Shifted) = (arena.New<double>(divisors.Length), shifted);
        TensorPrimitives.Reciprocal(divisors, factors.Span);
        shifts = new(() =>
        {
            Pooled<double> all = arena.New<double>(columns);
            Array.ForEach(shifted, each => all.Span[each.Column] = each.Shift);
            return all;
        });
    }

    public (int Column, double Shift)[] Shifted { get; }

    /// <summary>Every column's shift, which only a dense store asks for.</summary>
    public double* Shifts => shifts.Value.Pointer;

    public bool ChangesValues => factors.Length + Shifted.Length > 0;

    public bool HasFactors => factors.Length > 0;

    public static ColumnScaling None(Arena arena, int columns) => new(arena, columns, [], []);

    public double FactorOf(nint column) => factors.Length > 0 ? factors.Pointer[column] : 1;
}
