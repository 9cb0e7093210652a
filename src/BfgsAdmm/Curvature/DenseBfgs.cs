using BfgsAdmm.Numerics;

namespace BfgsAdmm.Curvature;

/// <summary>Keeps all of H⁻¹, starting from the agent's own Hessian.</summary>
internal sealed unsafe class DenseBfgs(DenseMetric metric, SymmetricMatrix inverse) : MetricBfgs(metric)
{
    private const int Residual = 0, Change = 1;

    private readonly DenseMetric dense = metric;

    /// <summary>Starts from B = the given lower triangle.</summary>
    public void Restart(SquareView hessian, double shift)
    {
        Shift = shift;
        using var scratch = new Scratch(SquareView.SizeOf(dense.Order));
        var sum = new SquareView(scratch.Pointer, dense.Order);
        for (double ridge = 0; ridge < 1e6; ridge = Math.Max(100 * ridge, 1e-11))
        {
            sum.Clear();
            sum.AddLower(1, hessian);
            sum.AddLower(shift, dense.Matrix);
            sum.MirrorLower();
            sum.ScaleDiagonal(1 + ridge);
            if (dense.Algebra.Factor(sum, dense.Team))
            {
                dense.Algebra.InvertNegated(sum, dense.Team);
                inverse.SetLower(sum, -1);
                return;
            }
        }

        // The Hessian is not finite. An agent that stands still is harmless: the next review steps in.
        inverse.SetDiagonal(dense.Order, 0);
    }

    public override void Step(
        ReadOnlySpan<double> h, ReadOnlySpan<double> lastStep, ReadOnlySpan<double> gradientChange, Span<double> step)
    {
        Span<double> y = inverse.Input(Change), solved = inverse.Output(Residual), u = inverse.Output(Change);
        double ys = Pair(lastStep, gradientChange, y);
        h.CopyTo(inverse.Input(Residual));
        inverse.UpdateAndMultiply();
        if (ys > 0 && ys + Vectors.Dot(y, u) is double total && total > ys)
        {
            // The inverse BFGS update, written as ppᵀ − mmᵀ.
            Vectors.AddScaled(inverse.Minus, 1 / Math.Sqrt(total), u);
            Vectors.Combine(inverse.Plus, Math.Sqrt(total) / ys, lastStep, -1, inverse.Minus);
            Vectors.AddScaled(solved, Vectors.Dot(inverse.Plus, h), inverse.Plus);
            Vectors.AddScaled(solved, -Vectors.Dot(inverse.Minus, h), inverse.Minus);
        }

        Vectors.Combine(step, -1, solved, 0, solved);
    }
}
