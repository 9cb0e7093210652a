namespace BfgsAdmm.Numerics;

/// <summary>A square for BLAS at the orders where the algebra picks a library, and packed at the others.</summary>
internal sealed unsafe class BlasSymmetric(Arena arena, DenseAlgebra algebra) : PackedSymmetric(arena)
{
    private BlasLibrary? library;

    protected override MatrixStorage Storage =>
        library is null ? MatrixStorage.Packed
        : library.Routines.HasSymmetric ? MatrixStorage.UpperTriangle
        : MatrixStorage.Square;

    private SquareView Square => new(Entries.Pointer, Order);

    protected override long LayOut(int order)
    {
        library = algebra.LibraryFor(DenseOperation.Curvature, order);
        return library is null ? base.LayOut(order) : SquareView.SizeOf(order);
    }

    protected override void SetDiagonalEntry(int index, double value)
    {
        if (library is null)
        {
            base.SetDiagonalEntry(index, value);
            return;
        }

        Square[index, index] = value;
    }

    protected override void CopyLower(SquareView source, double factor)
    {
        if (library is null)
        {
            base.CopyLower(source, factor);
            return;
        }

        Square.Clear();
        if (!library.Routines.HasSymmetric)
        {
            Square.AddLower(factor, source);
        }

        BlasKernels.CopyTransposed(source, Square, factor, toLower: false);
    }

    protected override void Pass(double* update, double* inputs, double* outputs, int stride)
    {
        if (library is null)
        {
            base.Pass(update, inputs, outputs, stride);
            return;
        }

        using BlasThreads.Scope scope = library.Threads.UseOne();
        if (library.Routines.HasSymmetric)
        {
            PassOverTriangle(library.Routines, inputs, outputs, stride);
        }
        else
        {
            PassOverSquare(library.Routines, update, inputs, outputs, stride);
        }
    }

    private void PassOverTriangle(BlasRoutines routines, double* inputs, double* outputs, int stride)
    {
        // ppᵀ − mmᵀ is the symmetric part of (p + m)(p − m)ᵀ, which takes one sweep and not two.
        double* sum = outputs, difference = outputs + stride;
        Vectors.Combine(new Span<double>(sum, Order), 1, Plus, 1, Minus);
        Vectors.Combine(new Span<double>(difference, Order), 1, Plus, -1, Minus);
        routines.Syr2(Square, 0.5, sum, difference);
        new Span<double>(outputs, 2 * stride).Clear();
        for (int k = 0; k < Products; k++)
        {
            routines.Symv(Square, inputs + (k * stride), outputs + (k * stride));
        }
    }

    private void PassOverSquare(BlasRoutines routines, double* update, double* inputs, double* outputs, int stride)
    {
        // ppᵀ − mmᵀ = [p m]·[p −m]ᵀ.
        Plus.CopyTo(new Span<double>(outputs, Order));
        Vectors.AddScaled(outputs + stride, -1, update + stride, Order);
        routines.Gemm(false, true, Order, Order, 2, update, stride, outputs, stride, Square.Values, Square.Stride);
        new Span<double>(outputs, 2 * stride).Clear();
        routines.Gemm(
            true, false, Order, Products, Order, Square.Values, Square.Stride, inputs, stride, outputs, stride);
    }
}
