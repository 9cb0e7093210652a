using System.Runtime.CompilerServices;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Curvature;

/// <summary>
/// P = RᵀLLᵀR, which stands for the Hessian of sparse rows plus a diagonal. R is the root of each unit's block, or of a
/// lone column's diagonal entry; L is the factor of what then couples the linked columns. Each class of a multinomial
/// loss has an R of its own, and an L too unless there is a <see cref="ClassCoupling"/>.
/// </summary>
internal sealed unsafe class SparseMetric(Arena arena, SparseLinks links, ColumnProfile columns)
{
    /// <summary>Building one, and examining the columns first, costs about as much as so many products.</summary>
    public const double BuildingProducts = 40;

    private readonly Pooled<double> squares = arena.New<double>();

    // By output and place: 1/√ of the diagonal entry, or 0 for a coordinate that is left out.
    private readonly Pooled<double> scalings = arena.New<double>();
    private readonly SparseCholesky[] factors =
        [.. Enumerable.Range(0, columns.Outputs).Select(_ => new SparseCholesky(arena))];

    private readonly ClassCoupling? coupling =
        columns.Outputs > 1 ? new ClassCoupling(arena, links, columns.Outputs) : null;

    private int weakestOutput, weakestUnit;

    /// <summary>The least share of any column that is left beside the others of its unit, unless it is none.</summary>
    public double LeastRemainder { get; private set; }

    /// <summary>Where the coordinates of that unit lie in the working set, or −1.</summary>
    public ReadOnlySpan<int> WeakestUnit =>
        Units.PositionsOf(weakestOutput).Slice(Units.Units[weakestUnit].First, Units.Units[weakestUnit].Size);

    public bool CouplesClasses => coupling is { IsFactored: true };

    private ColumnUnits Units => links.Units;

    private LinkedRows Rows => links.Rows;

    private ICollectives Network => links.Network;

    /// <summary>The least updates and bytes that coupling the classes would take; ∞ if that is not to be had.</summary>
    public (double Work, double Bytes) MeasureCoupling() =>
        coupling is not null && links.IsExact ? coupling.Measure() : (double.PositiveInfinity, double.PositiveInfinity);

    /// <summary>
    /// Takes the Hessian at a site, given its diagonal and what is added to that. ∞ leaves a coordinate out. After
    /// <see cref="MeasureCoupling"/>, it may spend so many updates on coupling the classes.
    /// </summary>
    public void Build(
        HessianSite site, ReadOnlySpan<double> diagonal, ReadOnlySpan<double> stiffness, double couplingWork = 0)
    {
        links.Prepare();
        scalings.Resize((long)factors.Length * Units.Columns);
        for (int output = 0; output < factors.Length; output++)
        {
            ReadOnlySpan<int> positions = Units.PositionsOf(output);
            for (int place = 0; place < positions.Length; place++)
            {
                int j = positions[place];
                ScalingsOf(output)[place] = j < 0 ? 0 : 1 / Math.Sqrt(diagonal[j] + stiffness[j]);
            }
        }

        FindRoots(site, stiffness);
        using var scaled = new Scratch(Rows.RowStarts[^1]);
        using var products = new Scratch((long)factors.Length * Rows.Pairs);
        using var tied = new Scratch(couplingWork > 0 ? (long)factors.Length * Rows.RowStarts[^1] : 0);
        for (int output = 0; output < factors.Length && (Rows.Pairs > 0 || couplingWork > 0); output++)
        {
            Weigh(site, output, scaled.Pointer);
            Normalise(output, scaled.Pointer);
            Rows.Multiply(scaled.Pointer, products.Pointer + ((long)output * Rows.Pairs));
            if (couplingWork > 0)
            {
                Tie(site, output, scaled.Pointer, tied.Pointer);
            }
        }

        coupling?.IsFactored = false;
        if (couplingWork > 0)
        {
            coupling!.Factor(tied.Pointer, products.Pointer, ColumnProfile.SumError / LeastRemainder, couplingWork);
        }

        if (!CouplesClasses)
        {
            FactorApart(products);
        }
    }

    /// <summary>
    /// Writes P⁻¹q, and leaves alone the result's coordinates that were left out. The result may be q.
    /// </summary>
    public void Solve(ReadOnlySpan<double> q, Span<double> result)
    {
        long stride = CouplesClasses ? Units.Columns : 0;
        using var x = new Scratch(CouplesClasses ? factors.Length * stride : Units.Columns);
        for (int output = 0; output < factors.Length; output++)
        {
            SolveRootTransposed(output, q, x.Pointer + (output * stride));
            if (!CouplesClasses)
            {
                factors[output].Solve(x.Pointer);
                SolveRoot(output, x.Pointer, result);
            }
        }

        if (CouplesClasses)
        {
            coupling!.Solve(x.Pointer);
            for (int output = 0; output < factors.Length; output++)
            {
                SolveRoot(output, x.Pointer + (output * stride), result);
            }
        }
    }

    private void FactorApart(Scratch products)
    {
        Network.Sum(products.Span);
        for (int output = 0; output < factors.Length; output++)
        {
            SparseLower matrix = Rows.Matrix(products.Pointer + ((long)output * Rows.Pairs));
            factors[output].Factor(matrix, links.IsExact, links.WorkLimit);
        }
    }

    [MethodImpl(Simd.Kernel)]
    private void SolveRootTransposed(int output, ReadOnlySpan<double> q, double* x)
    {
        ReadOnlySpan<int> positions = Units.PositionsOf(output), unitAt = Units.UnitAt;
        double* scaling = ScalingsOf(output), roots = SquaresOf(output);
        for (int place = 0; place < positions.Length; place++)
        {
            x[place] = scaling[place] == 0 ? 0 : q[positions[place]] * (unitAt[place] < 0 ? scaling[place] : 1);
        }

        foreach (ColumnUnit unit in Units.Units)
        {
            new UnitRoot(roots, unit).SolveTransposed(x + unit.First);
        }
    }

    [MethodImpl(Simd.Kernel)]
    private void SolveRoot(int output, double* x, Span<double> result)
    {
        ReadOnlySpan<int> positions = Units.PositionsOf(output), unitAt = Units.UnitAt;
        double* scaling = ScalingsOf(output), roots = SquaresOf(output);
        foreach (ColumnUnit unit in Units.Units)
        {
            new UnitRoot(roots, unit).Solve(x + unit.First);
        }

        for (int place = 0; place < positions.Length; place++)
        {
            if (scaling[place] != 0)
            {
                result[positions[place]] = x[place] * (unitAt[place] < 0 ? scaling[place] : 1);
            }
        }
    }

    // A row couples two classes by minus the product of these.
    private void Tie(HessianSite site, int output, double* normalised, double* tied)
    {
        ReadOnlySpan<int> starts = Rows.RowStarts;
        using var roots = new Scratch(starts.Length - 1);
        for (int agent = 0, row = 0; agent < site.Space.Losses.Length; agent++)
        {
            var loss = (MultinomialLoss)site.Space.Losses[agent];
            loss.WriteRootOdds(site.Of(agent).Record, output, roots.Pointer + row);
            row += loss.Matrix.Blocks * loss.Matrix.BlockRows;
        }

        for (int row = 0; row + 1 < starts.Length; row++)
        {
            for (long at = starts[row]; at < starts[row + 1]; at++)
            {
                tied[(at * factors.Length) + output] = roots.Pointer[row] * normalised[at];
            }
        }
    }

    private double* ScalingsOf(int output) => scalings.Pointer + ((long)output * Units.Columns);

    private double* SquaresOf(int output) => squares.Pointer + (output * Units.SquaresLength);

    private void FindRoots(HessianSite site, ReadOnlySpan<double> stiffness)
    {
        squares.Zero(factors.Length * Units.SquaresLength);
        LeastRemainder = 1;
        if (squares.Length == 0)
        {
            return;
        }

        using var weighed = new Scratch(Rows.RowStarts[^1]);
        for (int output = 0; output < factors.Length; output++)
        {
            Weigh(site, output, weighed.Pointer);
            for (int at = 0; at < weighed.Span.Length; at += Units.EndOf(Rows.Places[at]) - Rows.Places[at])
            {
                if (Units.UnitAt[Rows.Places[at]] is int unit and >= 0)
                {
                    new UnitRoot(SquaresOf(output), Units.Units[unit]).RotateIn(weighed.Pointer + at);
                }
            }
        }

        JoinRoots();
        for (int output = 0; output < factors.Length; output++)
        {
            for (int unit = 0; unit < Units.Units.Length; unit++)
            {
                Complete(output, unit, stiffness);
            }
        }
    }

    // The rows of all processes' roots make the root of all rows.
    private void JoinRoots()
    {
        using Scratch all = Network.Gather(squares.Span);
        all.Span[..(int)squares.Length].CopyTo(squares.Span);
        for (long first = squares.Length; first < all.Span.Length; first += Units.SquaresLength)
        {
            double* own = squares.Pointer + (first % squares.Length);
            foreach (ColumnUnit unit in Units.Units)
            {
                for (int row = 0; row < unit.Size; row++)
                {
                    new UnitRoot(own, unit).RotateIn(new UnitRoot(all.Pointer + first, unit).Row(row));
                }
            }
        }
    }

    // Adds the stiffness. A column of which only rounding error is left is pinned, as it is a sum of the others.
    private void Complete(int output, int number, ReadOnlySpan<double> stiffness)
    {
        ColumnUnit unit = Units.Units[number];
        var root = new UnitRoot(SquaresOf(output), unit);
        double* scaling = ScalingsOf(output) + unit.First;
        double noise = AccurateRoot.RoundingRemainder + (ColumnProfile.SumError * Math.Sqrt(unit.Rows));
        for (int i = 0; i < unit.Size; i++)
        {
            root.Stiffen(i, scaling[i] == 0 ? 1 : stiffness[Units.PositionsOf(output)[unit.First + i]]);
            double remainder = scaling[i] == 0 ? 1 : root.Row(i)[i] * scaling[i];
            if (!(remainder > noise))
            {
                root.Stiffen(i, 1 / (scaling[i] * scaling[i]));
            }
            else if (remainder < LeastRemainder)
            {
                (LeastRemainder, weakestOutput, weakestUnit) = (remainder, output, number);
            }
        }
    }

    // Each entry times the root of its row's share of the mean curvature.
    [MethodImpl(Simd.Kernel)]
    private void Weigh(HessianSite site, int output, double* weighed)
    {
        ReadOnlySpan<int> starts = Rows.RowStarts;
        using var curvatures = new Scratch(starts.Length - 1);
        for (int agent = 0, row = 0; agent < site.Space.Losses.Length; agent++)
        {
            var loss = (IPredictingLoss)site.Space.Losses[agent];
            loss.WriteCurvatures(site.Of(agent).Record, output, curvatures.Pointer + row);
            row += loss.Matrix.Blocks * loss.Matrix.BlockRows;
        }

        double* scaling = ScalingsOf(output), values = Rows.Values;
        int* places = Rows.Places;
        for (int row = 0; row + 1 < starts.Length; row++)
        {
            double root = Math.Sqrt(curvatures.Pointer[row] / Network.Total);
            for (int at = starts[row]; at < starts[row + 1]; at++)
            {
                weighed[at] = scaling[places[at]] == 0 ? 0 : root * values[at];
            }
        }
    }

    // Each row times R⁻¹.
    [MethodImpl(Simd.Kernel)]
    private void Normalise(int output, double* weighed)
    {
        double* scaling = ScalingsOf(output), roots = SquaresOf(output);
        ReadOnlySpan<int> unitAt = Units.UnitAt;
        for (int at = 0, end = Rows.RowStarts[^1]; at < end;)
        {
            int place = Rows.Places[at];
            if (unitAt[place] < 0)
            {
                weighed[at++] *= scaling[place];
                continue;
            }

            ColumnUnit unit = Units.Units[unitAt[place]];
            if (place < Rows.Linked)
            {
                new UnitRoot(roots, unit).SolveTransposed(weighed + at);
            }

            at += unit.Size;
        }
    }
}
