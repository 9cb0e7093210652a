using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// Σ wⱼ·ℓ(yⱼ, aⱼᵀx) over one agent's rows, in one pass over them. The rows are cut into parts by their size alone and
/// the parts are added in order, so threads share a pass without changing its result.
/// </summary>
internal sealed unsafe class RowsLoss : AgentLoss
{
    private const int MostParts = 64;
    private const double LeastPartCost = 20_000;
    private const double RowCost = 3;

    private readonly Loss loss;
    private readonly Shard shard;
    private readonly WorkerTeam team;
    private readonly DenseAlgebra algebra;
    private readonly Pooled<double> partSums;
    private readonly Action<int> passPart;
    private readonly Action<int> gramPart;
    private Pooled<double> surveyedCurvatures;
    private Pooled<double> anchorCurvatures;
    private RowMatrix active;

    // The pass under way. Workers cannot be handed spans.
    private Pass pass;
    private RowMatrix transposed;
    private double* input;
    private double* partResults;
    private long partStride;
    private int parts;

    public RowsLoss(Arena arena, WorkerTeam team, Loss loss, Shard shard, DenseAlgebra algebra)
    {
        (this.loss, this.shard, this.team, this.algebra, passPart, gramPart) = (loss, shard, team, algebra, PassPart, GramPart);
        active = transposed = shard.Matrix;
        (surveyedCurvatures, anchorCurvatures, partSums) = (arena.New<double>(), arena.New<double>(), arena.New<double>(MostParts));
        surveyedCurvatures.Resize(shard.Labels.Length);
        anchorCurvatures.Resize(shard.Labels.Length);
    }

    private enum Pass
    {
        Gradient,
        Survey,
        Product,
        SteepestProduct,
        Diagonal,
        Scales,
    }

    public override double PassCost => CostOf(shard.Matrix);

    public override double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        GradientEvaluations++;
        return Run(Pass.Gradient, x, active, gradient);
    }

    public override double Survey(ReadOnlySpan<double> x, Span<double> wholeGradient)
    {
        GradientEvaluations++;
        return Run(Pass.Survey, x, shard.Matrix, wholeGradient);
    }

    public override void Anchor() => (anchorCurvatures, surveyedCurvatures) = (surveyedCurvatures, anchorCurvatures);

    public override void Restrict(ReadOnlySpan<int> coordinates) =>
        active = coordinates.Length == shard.Matrix.Columns ? shard.Matrix : shard.Matrix.Select(coordinates);

    public override void Scales(Span<double> scales)
    {
        Run(Pass.Scales, default, shard.Matrix, scales);
        TensorPrimitives.Multiply(scales, loss.TypicalCurvature, scales);
    }

    public override void HessianDiagonal(Span<double> diagonal) => Run(Pass.Diagonal, default, active, diagonal);

    public override void HessianProduct(ReadOnlySpan<double> direction, Span<double> product)
    {
        GradientEvaluations++;
        Run(Pass.Product, direction, active, product);
    }

    public override void SteepestHessianProduct(ReadOnlySpan<double> direction, Span<double> product)
    {
        GradientEvaluations++;
        Run(Pass.SteepestProduct, direction, active, product);
    }

    public override void Hessian(SquareView hessian)
    {
        partStride = SquareView.SizeOf(hessian.Order);
        parts = PartsFor(active.GramCost, partStride);
        using var results = new Scratch((parts - 1) * partStride);
        partResults = results.Pointer;
        input = hessian.Values;
        team.For(parts, gramPart);
        for (int part = 1; part < parts; part++)
        {
            hessian.AddLower(1, GramOf(part));
        }
    }

    private double CostOf(RowMatrix matrix) => matrix.PassCost + (RowCost * shard.Labels.Length);

    // A power of two shares out evenly over the usual thread counts.
    private int PartsFor(double cost, long resultLength)
    {
        double worthwhile = Math.Min(cost / Math.Max(LeastPartCost, 8.0 * resultLength), active.Blocks);
        return 1 << int.Log2((int)Math.Clamp(worthwhile, 1, MostParts));
    }

    private int FirstBlock(int part) => (int)((long)active.Blocks * part / parts);

    private double Run(Pass kind, ReadOnlySpan<double> x, RowMatrix matrix, Span<double> result)
    {
        (pass, transposed) = (kind, matrix);
        partStride = (matrix.AccumulatorLength + Simd.Padding) / Simd.Padding * Simd.Padding;
        parts = PartsFor(CostOf(matrix), partStride / 4);
        using var results = new Scratch(parts * partStride);
        partResults = results.Pointer;
        fixed (double* point = x)
        {
            input = point;
            team.For(parts, passPart);
        }

        double value = partSums.Pointer[0];
        new Span<double>(partResults, matrix.Columns).CopyTo(result);
        for (int part = 1; part < parts; part++)
        {
            value += partSums.Pointer[part];
            TensorPrimitives.Add(result, new Span<double>(partResults + (part * partStride), matrix.Columns), result);
        }

        return value;
    }

    [MethodImpl(Simd.Kernel)]
    private void PassPart(int part)
    {
        byte* stack = stackalloc byte[(2 * RowMatrix.MostBlockRows * sizeof(double)) + 63];
        double* factors = (double*)(((nint)stack + 63) & ~63), unused = factors + RowMatrix.MostBlockRows;
        double* accumulator = partResults + (part * partStride);
        NativeMemory.Clear(accumulator, (nuint)partStride * sizeof(double));
        double value = 0;
        int rows = active.BlockRows;
        bool haveProducts = false;
        for (int block = FirstBlock(part), end = FirstBlock(part + 1); block < end; block++)
        {
            nint first = (nint)block * rows;
            double* weights = shard.Weights.Pointer + first, curvatures = anchorCurvatures.Pointer + first;
            if (pass is Pass.Scales or Pass.Diagonal)
            {
                transposed.AddTransposed(block, pass == Pass.Scales ? weights : curvatures, accumulator, squared: true);
                continue;
            }

            if (!haveProducts)
            {
                active.Multiply(block, input, factors);
            }

            if (pass == Pass.Product)
            {
                TensorPrimitives.Multiply(new Span<double>(factors, rows), new Span<double>(curvatures, rows), new Span<double>(factors, rows));
            }
            else if (pass == Pass.SteepestProduct)
            {
                for (int row = 0; row < rows; row++)
                {
                    factors[row] *= weights[row] * loss.SteepestCurvature(shard.Labels.Pointer[first + row]);
                }
            }
            else
            {
                value += loss.Apply(factors, shard.Labels.Pointer + first, weights, pass == Pass.Survey ? surveyedCurvatures.Pointer + first : unused, rows);
            }

            haveProducts = transposed == active && block + 1 < end;
            if (haveProducts)
            {
                active.Advance(block, factors, accumulator, input);
            }
            else
            {
                transposed.AddTransposed(block, factors, accumulator, squared: false);
            }
        }

        transposed.Finish(accumulator);
        partSums.Pointer[part] = value;
    }

    private SquareView GramOf(int part) => new(part == 0 ? input : partResults + ((part - 1) * partStride), active.Columns);

    private void GramPart(int part)
    {
        GramOf(part).Clear();
        active.AddGram(FirstBlock(part), FirstBlock(part + 1), anchorCurvatures.Pointer, GramOf(part), algebra);
    }
}
