using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Fitting;

/// <summary>This process's held-out rows, which are scored where they lie.</summary>
internal sealed unsafe class HeldOutRows
{
    private readonly WorkerTeam team;
    private readonly ScoredLabels labels;
    private readonly Pooled<double> offsets, scores;
    private readonly List<RowMatrix> matrices = [];

    /// <param name="arena">The rows must not change while it lasts.</param>
    /// <param name="team">The threads that score them.</param>
    /// <param name="meaning">That of the training labels.</param>
    /// <param name="shards">The rows to choose from. Those of weight 0 are left out.</param>
    /// <param name="isHeld">Given a row's place among those of all shards.</param>
    public HeldOutRows(
        Arena arena, WorkerTeam team, LabelMeaning meaning, IReadOnlyList<Rows> shards, Func<int, bool> isHeld)
    {
        List<(Rows Shard, Pooled<int> Picked)> held = [];
        for (int shard = 0, first = 0; shard < shards.Count; first += shards[shard++].Count)
        {
            (Rows rows, int before) = (shards[shard], first);
            held.Add((rows, Pick(arena, rows.Count, row => rows.WeightOf(row) > 0 && isHeld(before + row))));
        }

        int count = held.Sum(each => each.Picked.Span.Length), place = 0;
        (this.team, labels) = (team, new ScoredLabels(arena, meaning, count));
        (offsets, scores) = (arena.New<double>(count), arena.New<double>(LinearModel.Length(count, meaning.Outputs)));
        var unscaled = ColumnScaling.None(arena, shards[0].Features);
        foreach ((Rows rows, Pooled<int> picked) in held.Where(each => each.Picked.Length > 0))
        {
            foreach (int row in picked.Span)
            {
                labels.Add(rows.Labels.Span[row], rows.WeightOf(row));
                offsets.Span[place++] = rows.Offsets.IsEmpty ? 0 : rows.Offsets.Span[row];
            }

            arena.Own(rows.Store.Open());
            var view = new RowView(rows.Store, rows.Features, picked.Span.Length, unscaled) { Picked = picked.Pointer };
            matrices.Add(StoredMatrix.Of(arena, team, view, copyBytes: 0));
        }
    }

    public double TotalWeight => labels.TotalWeight;

    /// <inheritdoc cref="ScoredLabels.LeastLoss"/>
    public double LeastLoss => labels.LeastLoss;

    /// <inheritdoc cref="ScoredLabels.Classes"/>
    public IEnumerable<(int Class, double Weight)> Classes => labels.Classes;

    /// <inheritdoc cref="ScoredLabels.ExcessLoss"/>
    public double ExcessLoss(Span<double> given) => labels.ExcessLoss(given);

    /// <summary>The rows' scores, output after output. They last until the next call.</summary>
    public Span<double> Scores(SolveResult result)
    {
        double[] intercepts = LinearModel.InterceptsOf(result);
        (int features, int count) = (result.Coefficients.Length / intercepts.Length, offsets.Span.Length);
        using var products = new Scratch((long)count + RowMatrix.MostBlockRows);
        for (int output = 0; output < intercepts.Length; output++)
        {
            // Each matrix writes its padding over the start of the next one's products.
            double* next = products.Pointer;
            foreach (RowMatrix matrix in matrices)
            {
                RowPass.Multiply(team, matrix, result.Coefficients.Span.Slice(output * features, features), next);
                next += matrix.Rows;
            }

            Span<double> own = scores.Span.Slice(output * count, count);
            TensorPrimitives.Add(products.Span[..count], intercepts[output], own);
            TensorPrimitives.Add(own, offsets.Span, own);
        }

        return scores.Span;
    }

    private static Pooled<int> Pick(Arena arena, int rows, Func<int, bool> isHeld)
    {
        Pooled<int> picked = arena.New<int>(Enumerable.Range(0, rows).Count(isHeld));
        for (int row = 0, next = 0; next < picked.Length; row++)
        {
            (picked.Pointer[next], next) = (row, next + (isHeld(row) ? 1 : 0));
        }

        return picked;
    }
}
