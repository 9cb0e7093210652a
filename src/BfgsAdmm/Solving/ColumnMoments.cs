using System.Numerics;
using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Solving;

/// <summary>
/// Weighted sums over each column's stored entries. Each is added up row after row and without fused operations, since
/// checkpoint format 1 hashes values that depend on its last bits.
/// </summary>
internal static unsafe class ColumnMoments
{
    // Threads share out a dense matrix by columns, about so many each.
    private const int PartColumns = 512;

    /// <summary>Adds Σ w·value, and Σ w.</summary>
    public static void AddSums(WorkerTeam team, Rows rows, double[] sums, double[] weights)
    {
        Add(team, rows, means: null, sums, weights);
        if (!rows.IsSparse && TotalWeight(rows) is double total)
        {
            foreach (ref double weight in weights.AsSpan())
            {
                weight += total;
            }
        }
    }

    /// <summary>Adds Σ w·(value − mean)².</summary>
    public static void AddSquares(WorkerTeam team, Rows rows, double[] means, double[] squares) =>
        Add(team, rows, means, squares, weights: null);

    public static double TotalWeight(Rows rows)
    {
        double total = rows.Weights.IsEmpty ? rows.Count : 0;
        foreach (double weight in rows.Weights.Span)
        {
            total += weight;
        }

        return total;
    }

    private static void Add(WorkerTeam team, Rows rows, double[]? means, double[] sums, double[]? weights)
    {
        if (rows.IsSparse)
        {
            AddSparse(rows, means, sums, weights);
            return;
        }

        using IDisposable open = rows.Store.Open();
        int parts = (rows.Features + PartColumns - 1) / PartColumns;
        int Start(int part) => (int)((long)rows.Features * part / parts);
        team.For(parts, part => AddDense(rows, Start(part), means, sums.AsSpan(Start(part)..Start(part + 1))));
    }

    [MethodImpl(Simd.Kernel)]
    private static void AddSparse(Rows rows, double[]? means, double[] sums, double[]? weights)
    {
        using var reader = new RowReader(rows.Store);
        for (int row = 0; row < rows.Count; row++)
        {
            double weight = rows.WeightOf(row);
            RowEntries entries = weight > 0 ? reader.Read(row) : RowEntries.Blank;
            for (int at = 0; at < entries.Length; at++)
            {
                (int j, double value) = (entries.Columns[at], entries.Values[at]);
                sums[j] += weight * (means is null ? value : (value - means[j]) * (value - means[j]));
                weights?[j] += weight;
            }
        }
    }

    [MethodImpl(Simd.Kernel)]
    private static void AddDense(Rows rows, int first, double[]? means, Span<double> sums)
    {
        const int Room = PartColumns + Simd.Padding;
        Span<double> room = stackalloc double[3 * Room];
        room.Clear();
        means?.AsSpan(first, sums.Length).CopyTo(room[Room..]);
        sums.CopyTo(room[(2 * Room)..]);
        fixed (double* values = room)
        {
            for (int row = 0; row < rows.Count; row++)
            {
                if (rows.WeightOf(row) is not (double weight and > 0))
                {
                    continue;
                }

                ((DenseStore)rows.Store).Widen(row, first, room[..sums.Length]);
                for (double* at = values; at < values + sums.Length; at += Vector<double>.Count)
                {
                    Vector<double> value = Vector.Load(at), deviation = value - Vector.Load(at + Room);
                    (Vector.Load(at + (2 * Room)) + (weight * (means is null ? value : deviation * deviation)))
                        .Store(at + (2 * Room));
                }
            }
        }

        room.Slice(2 * Room, sums.Length).CopyTo(sums);
    }
}
