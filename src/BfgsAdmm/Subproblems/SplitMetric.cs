using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>How the prox is found on the block of a <see cref="SplitMetric"/>.</summary>
internal enum BlockProx
{
    Exact,

    /// <inheritdoc cref="MetricProx.Approach"/>
    Rough,

    /// <inheritdoc cref="MetricProx.Follow"/>
    FromFace,
}

/// <summary>
/// A metric P that is a whole matrix on a block of the coordinates and a diagonal on the rest. The block may be all of
/// them, a few dense columns among many sparse ones, or empty. It holds whole groups, so the prox splits as P does.
/// In place of a block it may have a sparse part, which solves take and the prox does not.
/// </summary>
internal sealed unsafe class SplitMetric
{
    private readonly WorkerTeam team;
    private readonly Subspace space;
    private readonly Pooled<double> diagonal, inverse;
    private readonly Pooled<int> positions;

    public SplitMetric(Arena arena, DenseAlgebra algebra, WorkerTeam team, Subspace space)
    {
        (this.team, this.space, BlockSpace, Block) = (team, space, space, new DenseMetric(arena, algebra, team));
        (diagonal, inverse, positions, Prox) =
            (arena.New<double>(), arena.New<double>(), arena.New<int>(), new MetricProx(arena, Block));
    }

    public DenseMetric Block { get; }

    public MetricProx Prox { get; }

    public SparseMetric? Sparse { get; set; }

    public BlockProx BlockProx { get; set; }

    /// <summary>Null unless the loss is multinomial.</summary>
    public ClassShifts? Shifts { get; init; }

    public Subspace BlockSpace { get; private set; }

    /// <summary>Where the block's coordinates lie among all; negative for those of another rank.</summary>
    public ReadOnlySpan<int> Positions => positions.Span;

    /// <summary>For every coordinate, those of the block too.</summary>
    public Span<double> Diagonal => diagonal.Span;

    public Subspace Space => space;

    public Regularization Penalty => space.Penalty;

    /// <summary>As <see cref="PairHistory"/> takes it, since the last <see cref="MatchFace"/>.</summary>
    public ReadOnlySpan<double> Face => Penalty.IsSmooth ? default : inverse.Span;

    /// <summary>Of P plus the penalty's Hessian, on that face.</summary>
    public ReadOnlySpan<double> InverseDiagonal => inverse.Span;

    private FaceFactor BlockFace => Prox.Face;

    /// <summary>Sizes it for the working set. The block is the given part of that, if any.</summary>
    public void Reset(Subspace? block)
    {
        (BlockSpace, Sparse, BlockProx) = (block ?? space, null, BlockProx.Exact);
        diagonal.Resize(space.Size);
        positions.Resize(block?.Size ?? 0);
        for (int i = 0; i < positions.Length; i++)
        {
            positions.Pointer[i] = block == space ? i : space.PositionOf(block![i]);
        }
    }

    /// <summary>Writes a vector's entries on the block. If the space is spread, that takes all ranks.</summary>
    public void ReadBlock(ReadOnlySpan<double> vector, Span<double> onBlock)
    {
        for (int i = 0; i < Positions.Length; i++)
        {
            onBlock[i] = Positions[i] < 0 ? 0 : vector[Positions[i]];
        }

        if (!Positions.IsEmpty)
        {
            space.Join(onBlock);
        }
    }

    /// <summary>Takes the face that x lies on, and tells the history, if any, what has joined it and left it.</summary>
    [MethodImpl(Simd.Kernel)]
    public void MatchFace(ReadOnlySpan<double> x, PairHistory? history)
    {
        inverse.Resize(x.Length);
        using var scratch = new Scratch(Penalty.IsSmooth ? 0 : x.Length);
        Span<double> stiffness = scratch.Span, entries = inverse.Span, own = Diagonal;
        if (Penalty.IsSmooth)
        {
            TensorPrimitives.Add(own, Penalty.Terms[0].L2, entries);
            own[Penalty.Features..].CopyTo(entries[Penalty.Features..]);
            TensorPrimitives.Reciprocal<double>(entries, entries);
        }
        else
        {
            Penalty.WriteStiffness(x, stiffness);
        }

        for (int j = 0; j < stiffness.Length; j++)
        {
            double entry = 1 / (own[j] + stiffness[j]);
            if (history is not null && entry == 0 != (entries[j] == 0))
            {
                history.Toggle(j, entry == 0 ? -1 : 1);
            }

            entries[j] = entry;
        }

        Shifts?.Clear();
        if (Shifts is not null && Positions.Length < x.Length && Penalty.Terms[0].L2 > 0 && Penalty.Groups == 0)
        {
            Penalty.WriteStiffness(x, Shifts.Stiffness);
            Shifts.Find(all: false);
        }
    }

    /// <summary>q ← factor·(P + the penalty's Hessian at x)⁻¹q on the face, and 0 off it.</summary>
    public void Solve(ReadOnlySpan<double> x, Span<double> q, double factor)
    {
        Shifts?.Remove(q, q);
        if (Sparse is null)
        {
            SolveSplit(x, q, factor);
        }
        else
        {
            SolveSparse(Sparse, q, factor);
        }

        Shifts?.Restore(q, factor);
    }

    /// <summary>The block's part of <see cref="Solve"/>, on a vector that holds the block's coordinates.</summary>
    public void SolveBlock(ReadOnlySpan<double> x, Span<double> q)
    {
        if (!q.IsEmpty)
        {
            using var scratch = new Scratch(q.Length);
            scratch.Span.Clear();
            if (!Penalty.IsSmooth)
            {
                ReadBlock(x, scratch.Span);
            }

            BlockFace.Match(BlockSpace.Penalty, scratch.Span, 1);
            Vectors.Gather(q, BlockFace.Members, scratch.Span);
            BlockFace.Solve(scratch.Pointer);
            Vectors.Scatter(scratch.Span, BlockFace.Members, q);
        }
    }

    /// <summary>qᵀ times what <see cref="Solve"/> would make of it.</summary>
    public double InverseSquare(ReadOnlySpan<double> x, ReadOnlySpan<double> q, Span<double> room)
    {
        if (Positions.IsEmpty && Penalty.Groups == 0 && Sparse is null && Shifts?.AreAny != true)
        {
            return team.Dot(q, q, inverse.Span);
        }

        team.Combine(room, 1, q, 0, q);
        Solve(x, room, 1);
        return team.Dot(q, room);
    }

    /// <summary>
    /// How far the objective would be above its minimum if its Hessian were P, given the subgradient nearest to zero.
    /// Clears that off the face.
    /// </summary>
    public double Gap(ReadOnlySpan<double> x, Span<double> violations, Span<double> room) =>
        space.Join(EnteringGap(violations) + (InverseSquare(x, violations, room) / 2));

    /// <summary>The part of <see cref="Gap"/> that lies off the face. Clears the violations there.</summary>
    [MethodImpl(Simd.Kernel)]
    public double EnteringGap(Span<double> violations)
    {
        ReadOnlySpan<double> face = Face, own = Diagonal;
        PenaltyTerms terms = Penalty.Terms;
        double entering = 0;
        for (int j = 0; j < face.Length; j++)
        {
            if (face[j] == 0 && violations[j] != 0)
            {
                (entering, violations[j]) = (entering + (violations[j] * violations[j] / (own[j] + terms[j].L2)), 0);
            }
        }

        return entering / 2;
    }

    private void SolveSplit(ReadOnlySpan<double> x, Span<double> q, double factor)
    {
        using var scratch = new Scratch(Positions.Length);
        Span<double> onBlock = scratch.Span;
        ReadBlock(q, onBlock);
        SolveBlock(x, onBlock);
        team.Weigh(q, factor, inverse.Span);
        for (int group = 0; group < Penalty.Groups; group++)
        {
            SoftenAlong(Penalty.Group(group), x, q);
        }

        for (int i = 0; i < onBlock.Length; i++)
        {
            if (Positions[i] >= 0)
            {
                q[Positions[i]] = factor * onBlock[i];
            }
        }
    }

    // The face may have changed since the sparse part was built. What has joined it has the diagonal.
    private void SolveSparse(SparseMetric sparse, Span<double> q, double factor)
    {
        using var given = new Scratch(q.Length);
        for (int j = 0; j < q.Length; j++)
        {
            given.Pointer[j] = inverse.Pointer[j] == 0 ? 0 : factor * q[j];
            q[j] = given.Pointer[j] * inverse.Pointer[j];
        }

        sparse.Solve(given.Span, q);
        for (int j = 0; j < q.Length; j++)
        {
            q[j] = inverse.Pointer[j] == 0 ? 0 : q[j];
        }
    }

    // A group's term is stiff across its direction only, so the stiffness along it is taken out again
    // (Sherman–Morrison).
    private void SoftenAlong(GroupTerm term, ReadOnlySpan<double> x, Span<double> solved)
    {
        double norm = term.Norm(x), soft = 0;
        foreach (int j in term.Members)
        {
            soft += x[j] * x[j] * (Diagonal[j] + Penalty.Terms[j].L2) * inverse.Pointer[j];
        }

        double share = soft > 0 ? term.Weight / norm * term.Dot(x, solved) / soft : 0;
        foreach (int j in term.Members)
        {
            solved[j] += share * inverse.Pointer[j] * x[j];
        }
    }
}
