using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>A coefficient of the multinomial loss: a column among those in use, and a class.</summary>
internal readonly record struct ClassCoordinate(int Column, int Class);

/// <summary>
/// The multinomial Hessian on some coordinates, which are in the order of their columns. A row adds aᵢaⱼ·pₖ(1 − pₖ)
/// within a class, and −aᵢaⱼ·pₖpₗ between two.
/// </summary>
internal readonly unsafe ref struct MultinomialHessian(
    RowMatrix matrix, ReadOnlySpan<ClassCoordinate> coordinates, Softmax softmax, double* weights, CurvatureSite at,
    DenseAlgebra algebra)
{
    // The extra cache line keeps a panel's columns out of each other's cache sets.
    private const int PanelRows = 256, Stride = PanelRows + Simd.Padding;

    // Each part has a matrix of its own, so there are few.
    private const int MostParts = 4;
    private const double LeastPartCost = 1e6;

    private readonly ReadOnlySpan<ClassCoordinate> coordinates = coordinates;

    public void AddTo(WorkerTeam team, SquareView hessian)
    {
        long size = SquareView.SizeOf(hessian.Order);
        double cost = matrix.GramCost * Math.Pow((double)hessian.Order / matrix.Columns, 2);
        int parts = 1 << int.Log2(
            (int)Math.Clamp(Math.Min(cost / Math.Max(LeastPartCost, 8.0 * size), matrix.Blocks), 1, MostParts));
        using var squares = new Scratch(parts * size);
        team.For(parts, new Part(this, team, squares.Pointer, parts));
        for (int part = 0; part < parts; part++)
        {
            hessian.AddLower(-1, new SquareView(squares.Pointer + (part * size), hessian.Order));
        }
    }

    private void WriteNegated(int part, int parts, double* squares, WorkerTeam team)
    {
        var negated = new SquareView(squares + (part * SquareView.SizeOf(coordinates.Length)), coordinates.Length);
        (int first, int end) = (matrix.FirstBlockOf(part, parts), matrix.FirstBlockOf(part + 1, parts));
        negated.Clear();
        end = team.IsAbandoning ? first : end;
        if (!matrix.HasTiles)
        {
            AddSparse(first, end, negated);
            return;
        }

        // One Gram matrix gives the entries between classes. Those within a class would cancel, so each has one of its
        // own.
        using var scratch = new Scratch(coordinates.Length);
        var members = new Span<int>(scratch.Pointer, coordinates.Length);
        AddDense(Members(-1, members), withinClass: false, first, end, negated);
        for (int label = 0; label < softmax.Classes; label++)
        {
            ReadOnlySpan<int> own = Members(label, members);
            using var square = new Scratch(SquareView.SizeOf(own.Length));
            var gram = new SquareView(square.Pointer, own.Length);
            gram.Clear();
            AddDense(own, withinClass: true, first, end, gram);
            for (int i = 0; i < own.Length; i++)
            {
                for (int j = 0; j <= i; j++)
                {
                    negated[own[i], own[j]] = -gram[i, j];
                }
            }
        }
    }

    // The positions of one class's coordinates, or of all.
    private Span<int> Members(int label, Span<int> room)
    {
        int count = 0;
        for (int i = 0; i < coordinates.Length; i++)
        {
            room[count] = i;
            count += label < 0 || coordinates[i].Class == label ? 1 : 0;
        }

        return room[..count];
    }

    [MethodImpl(Simd.Kernel)]
    private void AddDense(ReadOnlySpan<int> members, bool withinClass, int firstBlock, int endBlock, SquareView gram)
    {
        const int Height = TiledMatrix.TileRows;
        using var room = new Scratch(matrix.TileRoom);
        using var panel = new Scratch((long)Simd.RoundUp(members.Length, 4) * Stride);
        using var factors = new Scratch(softmax.Classes * PanelRows);
        panel.Span[(members.Length * Stride)..].Clear();
        for (int first = firstBlock * matrix.BlockRows, end = endBlock * matrix.BlockRows;
            first < end && !members.IsEmpty; first += PanelRows)
        {
            int length = Math.Min(PanelRows, end - first), firstClass = withinClass ? coordinates[members[0]].Class : 0;
            for (int row = 0; row < length; row++)
            {
                double* p = at.Record.Pointer + ((long)(first + row) * softmax.Width);
                double root = Math.Sqrt(weights[first + row]);
                for (int k = firstClass; k < (withinClass ? firstClass + 1 : softmax.Classes); k++)
                {
                    double own = softmax.Floored(p[k], at.Floor);
                    factors.Pointer[(k * PanelRows) + row] = root * (withinClass ? Math.Sqrt(own * (1 - own)) : own);
                }
            }

            for (int row = 0; row < length; row += Height)
            {
                double* tile = matrix.TileAt(first + row, room.Pointer, out int* offsets);
                for (int i = 0; i < members.Length; i++)
                {
                    (int column, int label) = coordinates[members[i]];
                    Span<double> target = new(panel.Pointer + ((long)i * Stride) + row, Height);
                    TensorPrimitives.Multiply(
                        new Span<double>(tile + offsets[column], Height),
                        factors.Span.Slice((label * PanelRows) + row, Height), target);
                }
            }

            algebra.AddGram(gram, panel.Pointer, length, Stride);
        }
    }

    [MethodImpl(Simd.Kernel)]
    private void AddSparse(int firstBlock, int endBlock, SquareView negated)
    {
        using var scratch = new Scratch((3L * coordinates.Length) + matrix.Columns + 1);
        double* values = scratch.Pointer, likely = values + coordinates.Length;
        int* held = (int*)(likely + coordinates.Length), classes = held + coordinates.Length,
            firsts = classes + coordinates.Length;
        for (int column = 0, i = 0; column <= matrix.Columns; column++)
        {
            for (; i < coordinates.Length && coordinates[i].Column < column; i++)
            {
            }

            firsts[column] = i;
        }

        for (int number = firstBlock; number < endBlock; number++)
        {
            using var block = new BlockEntries(matrix, number);
            ReadOnlySpan<MatrixEntry> entries = block.Span;
            for (int entry = 0; entry < entries.Length;)
            {
                int inBlock = entries[entry].Row, count = 0;
                long row = ((long)number * RowMatrix.MostBlockRows) + inBlock;
                double* p = at.Record.Pointer + (row * softmax.Width);
                for (; entry < entries.Length && entries[entry].Row == inBlock; entry++)
                {
                    (_, int column, double value) = entries[entry];
                    for (int i = firsts[column]; i < firsts[column + 1]; i++, count++)
                    {
                        (held[count], classes[count], values[count], likely[count]) = (
                            i, coordinates[i].Class, value, value * softmax.Floored(p[coordinates[i].Class], at.Floor));
                    }
                }

                for (int a = 0; a < count; a++)
                {
                    double* target = negated.Row(held[a]);
                    (double between, double within) = (weights[row] * likely[a],
                        -weights[row] * likely[a] * (1 - softmax.Floored(p[classes[a]], at.Floor)));
                    for (int b = 0, label = classes[a]; b <= a; b++)
                    {
                        target[held[b]] += classes[b] == label ? within * values[b] : between * likely[b];
                    }
                }
            }
        }
    }

    private readonly ref struct Part(MultinomialHessian hessian, WorkerTeam team, double* squares, int parts) : IJob
    {
        private readonly MultinomialHessian hessian = hessian;

        public void Run(int item) => hessian.WriteNegated(item, parts, squares, team);
    }
}
