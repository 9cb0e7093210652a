using System.Runtime.InteropServices;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Benchmarks;

/// <summary>
/// The step of <see cref="ShiftedBfgs"/> as one would write it on OpenBLAS: three dsymv and two dsyr on one triangle.
/// It binds the library itself and sets it to one thread for the rest of the process.
/// </summary>
internal sealed unsafe class PlainBlasStep : ICurvature
{
    private static readonly nint Library = Load();
    private static readonly delegate* unmanaged<
        byte*, int*, double*, double*, int*, double*, int*, double*, double*, int*, nint, void> Dsymv =
        (delegate* unmanaged<
            byte*, int*, double*, double*, int*, double*, int*, double*, double*, int*, nint, void>)Export("dsymv_");

    private static readonly delegate* unmanaged<byte*, int*, double*, double*, int*, double*, int*, nint, void> Dsyr =
        (delegate* unmanaged<byte*, int*, double*, double*, int*, double*, int*, nint, void>)Export("dsyr_");

    private readonly SquareView inverse;
    private readonly VectorBank work;
    private readonly double shift;

    public PlainBlasStep(Arena arena, int dimension, double shift, double initialInverse)
    {
        if (Library == 0)
        {
            throw new DllNotFoundException("The plain BLAS step needs OpenBLAS (libopenblas.so.0).");
        }

        (inverse, work) = (new SquareView(arena.New<double>(SquareView.SizeOf(dimension)).Pointer, dimension),
            new VectorBank(arena, 3, dimension));
        this.shift = shift;
        for (int i = 0; i < dimension; i++)
        {
            inverse[i, i] = 1 / ((1 / initialInverse) + shift);
        }
    }

    /// <summary>OpenBLAS's version and the core type in use, or null without OpenBLAS.</summary>
    public static string? Configuration =>
        Library == 0 ? null : Marshal.PtrToStringUTF8(((delegate* unmanaged<nint>)Export("openblas_get_config"))());

    public void Step(
        ReadOnlySpan<double> h, ReadOnlySpan<double> lastStep, ReadOnlySpan<double> gradientChange, Span<double> step)
    {
        Span<double> r = work[0], u = work[1], v = work[2];
        if (!lastStep.IsEmpty)
        {
            Multiply(1, gradientChange, u);
            double gained = Vectors.Dot(gradientChange, lastStep) + Vectors.Dot(gradientChange, u);
            AddOuter(-1 / gained, u);
            Multiply(1, r, v);
            AddOuter(1 / (Vectors.Dot(r, lastStep) - Vectors.Dot(r, v)), v);
        }

        Multiply(-1, h, step);
        Vectors.Combine(r, -1, h, -shift, step);
    }

    public void Persist(StateArchive archive) => throw new NotSupportedException("A benchmark is never checkpointed.");

    private static nint Load()
    {
        if (NativeLibrary.TryLoad("libopenblas.so.0", out nint library))
        {
            ((delegate* unmanaged<int, void>)NativeLibrary.GetExport(library, "openblas_set_num_threads"))(1);
        }

        return library;
    }

    private static nint Export(string name) => Library == 0 ? 0 : NativeLibrary.GetExport(Library, name);

    private void Multiply(double factor, ReadOnlySpan<double> x, Span<double> product)
    {
        (byte triangle, int order, int stride, int one, double zero) = ((byte)'L', inverse.Order, inverse.Stride, 1, 0);
        fixed (double* source = x, target = product)
        {
            Dsymv(&triangle, &order, &factor, inverse.Values, &stride, source, &one, &zero, target, &one, 1);
        }
    }

    private void AddOuter(double factor, ReadOnlySpan<double> x)
    {
        (byte triangle, int order, int stride, int one) = ((byte)'L', inverse.Order, inverse.Stride, 1);
        fixed (double* source = x)
        {
            Dsyr(&triangle, &order, &factor, source, &one, inverse.Values, &stride, 1);
        }
    }
}
