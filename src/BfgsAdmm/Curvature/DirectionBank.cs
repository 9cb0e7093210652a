using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>
/// Long vectors that are worked on a piece at a time. Single precision halves their memory and their time.
/// </summary>
internal sealed unsafe class DirectionBank(Arena arena)
{
    private readonly Pooled<byte> storage = arena.New<byte>();
    private long stride;
    private bool singles;

    /// <summary>The contents are undefined afterwards.</summary>
    public void Resize(int vectors, int length, bool inSingles)
    {
        singles = inSingles;
        stride =
            Simd.RoundUp(length + Simd.Padding, 2 * Simd.Padding) * (long)(singles ? sizeof(float) : sizeof(double));
        if (2 * vectors * stride < storage.Length)
        {
            // A working set that has shrunk seldom grows back.
            storage.Dispose();
        }

        storage.Resize(Math.Max(vectors * stride, storage.Length));
    }

    public double Entry(int vector, int j) => singles ? Singles(vector)[j] : Doubles(vector)[j];

    /// <summary>The dot product of a piece with a vector's entries from the first on.</summary>
    public double Dot(int vector, int first, ReadOnlySpan<double> piece)
    {
        fixed (double* other = piece)
        {
            return singles
                ? SingleVectors.Dot(Singles(vector) + first, other, piece.Length)
                : Vectors.Dot(Doubles(vector) + first, other, piece.Length);
        }
    }

    /// <summary>Adds a multiple of a vector's entries from the first on to a piece.</summary>
    public void AddTo(Span<double> piece, double factor, int vector, int first)
    {
        fixed (double* target = piece)
        {
            if (singles)
            {
                SingleVectors.AddScaled(target, factor, Singles(vector) + first, piece.Length);
            }
            else
            {
                Vectors.AddScaled(target, factor, Doubles(vector) + first, piece.Length);
            }
        }
    }

    /// <summary>Also leaves the piece as it was stored, so that every product sees the same numbers.</summary>
    public void Store(int vector, int first, Span<double> piece)
    {
        if (singles)
        {
            var stored = new Span<float>(Singles(vector) + first, piece.Length);
            TensorPrimitives.ConvertTruncating<double, float>(piece, stored);
            TensorPrimitives.ConvertTruncating<float, double>(stored, piece);
        }
        else
        {
            piece.CopyTo(new Span<double>(Doubles(vector) + first, piece.Length));
        }
    }

    private float* Singles(int vector) => (float*)(storage.Pointer + (vector * stride));

    private double* Doubles(int vector) => (double*)(storage.Pointer + (vector * stride));
}
