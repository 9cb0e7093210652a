using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace BfgsAdmm.Numerics;

/// <summary>
/// Four rows of a row-major matrix, or four columns of a column-major one, in either precision. Each entry is widened
/// and shifted as it is read, which is exact where it matters.
/// </summary>
/// <param name="lines">Where each starts.</param>
/// <param name="shifts">One for each entry of a row, or one for each of the four columns.</param>
/// <param name="areRows">Which of those.</param>
/// <param name="lead">How many entries ahead lies what is to be fetched meanwhile.</param>
internal readonly unsafe struct FourLines<TV, T>(T** lines, double* shifts, bool areRows, nint lead)
    where TV : struct, ISimd<TV>
    where T : unmanaged
{
    /// <summary>Adds each line's product with a vector to its sum, with the line's entries squared if asked.</summary>
    [MethodImpl(Simd.Kernel)]
    public void AddProducts(double* vector, nint count, double* sums, bool squared)
    {
        nint whole = count & -TV.Width;
        AddProducts<TV>(vector, 0, whole, sums, squared);
        if (whole < count)
        {
            AddProducts<Scalar>(vector, whole, count, sums, squared);
        }
    }

    /// <summary>Adds each line times its factor to a vector, with the line's entries squared if asked.</summary>
    [MethodImpl(Simd.Kernel)]
    public void AddScaled(double* factors, double* vector, nint count, bool squared)
    {
        nint whole = count & -TV.Width;
        AddScaled<TV>(factors, vector, 0, whole, squared);
        if (whole < count)
        {
            AddScaled<Scalar>(factors, vector, whole, count, squared);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static Quad<TW> Read<TW>(T* a, T* b, T* c, T* d, nint at, double* alongRows, in Quad<TW> ofColumns)
        where TW : struct, ISimd<TW>
    {
        Quad<TW> shift = ofColumns;
        if (alongRows != null)
        {
            shift.A = shift.B = shift.C = shift.D = TW.Load(alongRows + at);
        }

        return new Quad<TW>
        {
            A = Stored.Load<TW, T>(a + at) - shift.A,
            B = Stored.Load<TW, T>(b + at) - shift.B,
            C = Stored.Load<TW, T>(c + at) - shift.C,
            D = Stored.Load<TW, T>(d + at) - shift.D,
        };
    }

    // Rows fetch half as much as they read, in one run. Columns take turns, and each fetches as much as all four read.
    [MethodImpl(Simd.Inline)]
    private static void Prefetch<TW>(T** lines, nint at, bool areRows)
        where TW : struct, ISimd<TW>
    {
        if (Sse.IsSupported && TW.Width > 1 && areRows)
        {
            for (int bytes = 0; bytes < 2 * TW.Width * sizeof(T); bytes += 64)
            {
                Sse.Prefetch1((byte*)(lines[0] + (2 * at)) + bytes);
            }
        }
        else if (Sse.IsSupported && TW.Width > 1)
        {
            nint turn = (nint)((nuint)at / (nuint)TW.Width) & 3;
            T* next = lines[turn] + at - (turn * TW.Width);
            for (int bytes = 0; bytes < 4 * TW.Width * sizeof(T); bytes += 64)
            {
                Sse.Prefetch1((byte*)next + bytes);
            }
        }
    }

    [MethodImpl(Simd.Inline)]
    private void AddProducts<TW>(double* vector, nint at, nint end, double* sums, bool squared)
        where TW : struct, ISimd<TW>
    {
        T* a = lines[0], b = lines[1], c = lines[2], d = lines[3];
        T** ahead = stackalloc T*[] { a + lead, b + lead, c + lead, d + lead };
        double* alongRows = areRows ? shifts : null;
        Quad<TW> ofColumns = areRows ? default : Quad<TW>.Spread(shifts), total = default;
        for (; at < end; at += TW.Width)
        {
            Prefetch<TW>(ahead, at, alongRows != null);
            Quad<TW> entries = Read(a, b, c, d, at, alongRows, ofColumns);
            TW x = TW.Load(vector + at);
            if (squared)
            {
                // The factor comes first, as it is 0 for a row that may be too large to square.
                (total.A, total.B) =
                    (TW.Fma(x * entries.A, entries.A, total.A), TW.Fma(x * entries.B, entries.B, total.B));
                (total.C, total.D) =
                    (TW.Fma(x * entries.C, entries.C, total.C), TW.Fma(x * entries.D, entries.D, total.D));
            }
            else
            {
                total.AddScaled(x, entries);
            }
        }

        total.AddSumsTo(sums);
    }

    [MethodImpl(Simd.Inline)]
    private void AddScaled<TW>(double* factors, double* vector, nint at, nint end, bool squared)
        where TW : struct, ISimd<TW>
    {
        T* a = lines[0], b = lines[1], c = lines[2], d = lines[3];
        T** ahead = stackalloc T*[] { a + lead, b + lead, c + lead, d + lead };
        double* alongRows = areRows ? shifts : null;
        Quad<TW> ofColumns = areRows ? default : Quad<TW>.Spread(shifts), f = Quad<TW>.Spread(factors);
        for (; at < end; at += TW.Width)
        {
            Prefetch<TW>(ahead, at, alongRows != null);
            Quad<TW> e = Read(a, b, c, d, at, alongRows, ofColumns);
            if (squared)
            {
                (e.A, e.B, e.C, e.D) = (e.A * e.A, e.B * e.B, e.C * e.C, e.D * e.D);
            }

            TW first = TW.Fma(f.B, e.B, TW.Fma(f.A, e.A, TW.Load(vector + at)));
            TW.Store(TW.Fma(f.D, e.D, TW.Fma(f.C, e.C, first)), vector + at);
        }
    }
}
