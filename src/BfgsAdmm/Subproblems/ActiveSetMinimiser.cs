using System.Runtime.CompilerServices;
using BfgsAdmm.Curvature;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Subproblems;

/// <summary>
/// For a separable penalty and a dense metric. Coordinate descent finds which coordinates sit at a kink, and
/// Newton's method solves for the rest, so that correlated columns cost no extra sweeps.
/// </summary>
internal sealed unsafe class ActiveSetMinimiser(DenseMetric metric, FaceFactor face) : IMinimiser
{
    private const int MostPasses = 60;
    private const int MostSweeps = 24;

    // Coordinates that tie at a kink can trade places for ever, with gains of the size of rounding error.
    private const double NegligibleGain = 1e-18;

    public bool Minimise(
        Regularization penalty, double rho, Span<double> theta, Span<double> gradient, Accuracy accuracy) =>
        Minimise(penalty, rho, theta, gradient, firstSweeps: Math.Clamp(theta.Length / 8, 1, MostSweeps));

    /// <summary>With so many sweeps at most before Newton's first step.</summary>
    public bool Minimise(Regularization penalty, double rho, Span<double> theta, Span<double> gradient, int firstSweeps)
    {
        using var scratch = new Scratch(4L * theta.Length);
        Span<double> before = scratch.Span[..theta.Length], product = scratch.Span.Slice(theta.Length, theta.Length);
        double totalGain = 0;
        for (int pass = 0; pass < MostPasses && !metric.IsAbandoned; pass++)
        {
            double gain = 0;
            bool faceChanged = true;
            for (int sweep = 0; faceChanged && sweep < (pass == 0 ? firstSweeps : 1); sweep++)
            {
                faceChanged = Sweep(penalty.Terms, theta, gradient, rho, ref gain);
            }

            if (pass > 0 && (!faceChanged || gain <= NegligibleGain * totalGain))
            {
                return true;
            }

            theta.CopyTo(before);
            face.Match(penalty, theta, rho);
            totalGain += gain
                + DescendOnFace(penalty.Terms, theta, gradient, scratch.Pointer + (2 * theta.Length),
                    scratch.Pointer + (3 * theta.Length));
            Vectors.Combine(before, 1, theta, -1, before);
            metric.Multiply(before, product);
            Vectors.AddScaled(gradient, rho, product);
        }

        return false;
    }

    /// <summary>Minimises over each coordinate in turn. Returns whether the face changed.</summary>
    [MethodImpl(Simd.Kernel)]
    public bool Sweep(PenaltyTerms terms, Span<double> theta, Span<double> gradient, double rho, ref double gain)
    {
        SquareView m = metric.Matrix;
        bool faceChanged = false;
        fixed (double* slopes = gradient)
        {
            for (int j = 0; j < theta.Length; j++)
            {
                double old = theta[j], curvature = rho * m[j, j];
                double change = (theta[j] = terms[j].Minimise(old, slopes[j], curvature)) - old;
                if (change != 0)
                {
                    gain += curvature * change * change;
                    faceChanged |= terms[j].HasKinkAt(old) || terms[j].HasKinkAt(theta[j])
                        || (terms[j].L1 > 0 && old * theta[j] < 0);
                    Vectors.AddScaled(slopes, rho * change, m.Row(j), theta.Length);
                }
            }
        }

        return faceChanged;
    }

    // Goes towards the face's minimum; a coordinate that meets a kink on the way stays there, and the rest go on.
    [MethodImpl(Simd.Kernel)]
    private double DescendOnFace(
        PenaltyTerms terms, Span<double> theta, ReadOnlySpan<double> gradient, double* downhill, double* direction)
    {
        foreach (int j in face.Members)
        {
            downhill[j] = -terms[j].Violation(theta[j], gradient[j]);
        }

        for (double gain = 0, left = 1; ;)
        {
            ReadOnlySpan<int> members = face.Members;
            for (int i = 0; i < members.Length; i++)
            {
                direction[i] = left * downhill[members[i]];
            }

            face.Solve(direction);
            (double length, int blocker, double stop) = (1, -1, 0);
            for (int i = 0; i < members.Length; i++)
            {
                double x = theta[members[i]],
                    kink = terms[members[i]].HasKinkAt(x) ? x : terms[members[i]].NextKink(x, direction[i]);
                if (Math.Abs(kink - x) < length * Math.Abs(direction[i]))
                {
                    (length, blocker, stop) = ((kink - x) / direction[i], i, kink);
                }
            }

            for (int i = 0; i < members.Length; i++)
            {
                int j = members[i];
                gain += length * left * direction[i] * downhill[j];
                theta[j] = i == blocker ? stop : theta[j] + (length * direction[i]);
            }

            if (blocker < 0 || metric.IsAbandoned)
            {
                return gain;
            }

            left *= 1 - length;
            face.Remove(blocker);
        }
    }
}
