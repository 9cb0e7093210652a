using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Fitting;

/// <summary>
/// The sums over rows that standard errors need. Each output has its intercept first and then its features. Of many
/// classes the last has none, as the others are measured against it.
/// </summary>
internal sealed unsafe class Information
{
    private readonly WorkerTeam team;
    private readonly DenseAlgebra algebra;
    private readonly LinearModel model;
    private readonly LabelSummary labels;
    private readonly RowCoding coding;
    private readonly SquareView block;
    private readonly Pooled<double> sums;
    private readonly bool isRobust;

    /// <summary>The rows will be read as the coding says, with their own weights.</summary>
    public Information(
        Arena arena, WorkerTeam team, DenseAlgebra algebra, LinearModel model, LabelSummary labels, RowCoding coding,
        bool isRobust)
    {
        (this.team, this.algebra, this.model, this.labels, this.coding, this.isRobust) =
            (team, algebra, model, labels, coding, isRobust);
        (Width, Outputs) = (model.Features + (coding.Intercept ? 1 : 0), Math.Max(model.Outputs - 1, 1));
        block = new SquareView(arena.New<double>(SquareView.SizeOf(Width)).Pointer, Width);
        sums = arena.New<double>(((isRobust ? 2 : 1) * Triangle) + 2);
    }

    /// <summary>The coordinates of one output.</summary>
    public int Width { get; }

    public int Outputs { get; }

    public int Order => Width * Outputs;

    /// <summary>Everything, for one sum over the processes.</summary>
    public Span<double> Sums => sums.Span;

    /// <summary>Those that have weight.</summary>
    public ref double Rows => ref Sums[^1];

    /// <summary>Σ w·(y − μ)²/variance.</summary>
    public ref double Pearson => ref Sums[^2];

    private long Triangle => (long)Order * (Order + 1) / 2;

    /// <summary>The expected information, or for robust errors the Hessian.</summary>
    public ref double Curvature(int i, int j) => ref sums.Pointer[Place(i, j)];

    /// <summary>The sum of the outer products of the rows' gradients.</summary>
    public ref double Scatter(int i, int j) => ref sums.Pointer[Triangle + Place(i, j)];

    public void Add(Rows rows)
    {
        using var arena = new Arena();
        var shard = new Shard(arena, team, new PlacedRows(rows, IsPacked: false), null, coding);
        Span<double> scores = arena.New<double>(LinearModel.Length(rows.Count, model.Outputs)).Span;
        model.Score(rows, scores);
        LabelView view = shard.From(0);
        for (int row = 0; row < rows.Count; row++)
        {
            // A row without weight may hold anything.
            scores.Slice(row * model.Outputs, view.Weights[row] > 0 ? 0 : model.Outputs).Clear();
            Rows += view.Weights[row] > 0 ? 1 : 0;
        }

        if (model.Outputs == 1)
        {
            AddOneOutput(arena, shard, scores);
        }
        else
        {
            model.ToExpectations(scores);
            AddClasses(arena, shard, scores);
        }
    }

    private static long Place(long i, long j) => i >= j ? (i * (i + 1) / 2) + j : (j * (j + 1) / 2) + i;

    private void AddOneOutput(Arena arena, Shard shard, Span<double> scores)
    {
        double* slopes = arena.New<double>(shard.PaddedRows).Pointer;
        double* curvatures = arena.New<double>(shard.PaddedRows).Pointer;
        scores.CopyTo(new Span<double>(slopes, scores.Length));
        (Loss loss, LabelView view) = (labels.Loss, shard.From(0));
        loss.Apply(slopes, view, curvatures, checked((int)shard.PaddedRows));
        for (int row = 0; row < scores.Length; row++)
        {
            if (!isRobust && loss.Labels == LabelKind.Counts)
            {
                curvatures[row] = view.Weights[row] * loss.CurvatureAtLabel(Math.Exp(scores[row]));
            }

            slopes[row] *= slopes[row];
            Pearson += curvatures[row] > 0 ? slopes[row] / curvatures[row] : 0;
        }

        AddBlock(shard, curvatures, 0, 0, 1, 0);
        if (isRobust)
        {
            AddBlock(shard, slopes, 0, 0, 1, Triangle);
        }
    }

    private void AddClasses(Arena arena, Shard shard, Span<double> chances)
    {
        (LabelView view, int classes) = (shard.From(0), model.Outputs);
        double* bends = arena.New<double>(shard.PaddedRows).Pointer;
        double* agreeing = arena.New<double>(shard.PaddedRows).Pointer;
        double* opposed = arena.New<double>(shard.PaddedRows).Pointer;
        for (int k = 0; k < Outputs; k++)
        {
            for (int l = 0; l <= k; l++)
            {
                // The kernels take no negative weights, so each sign has a pass of its own.
                for (int row = 0; row < chances.Length / classes; row++)
                {
                    (double p, double q) = (chances[(row * classes) + k], chances[(row * classes) + l]);
                    (double weight, double y) = (view.Weights[row], view.Labels[row]);
                    double product = weight * weight * (p - (y == k ? 1 : 0)) * (q - (y == l ? 1 : 0));
                    bends[row] = weight * p * (k == l ? 1 - p : q);
                    (agreeing[row], opposed[row]) = (Math.Max(product, 0), Math.Max(-product, 0));
                }

                AddBlock(shard, bends, k, l, k == l ? 1 : -1, 0);
                if (isRobust)
                {
                    AddBlock(shard, agreeing, k, l, 1, Triangle);
                    AddBlock(shard, opposed, k, l, -1, Triangle);
                }
            }
        }
    }

    private void AddBlock(Shard shard, double* weights, int k, int l, double sign, long first)
    {
        block.Clear();
        RowPass.AddGram(team, shard.Matrix, weights, block, algebra);
        block.MirrorLower();

        // The rows have their intercept last.
        int ColumnOf(int place) => coding.Intercept ? (place + Width - 1) % Width : place;
        for (int i = 0; i < Width; i++)
        {
            for (int j = 0; j < (k == l ? i + 1 : Width); j++)
            {
                sums.Pointer[first + Place((k * Width) + i, (l * Width) + j)] += sign * block[ColumnOf(i), ColumnOf(j)];
            }
        }
    }
}
