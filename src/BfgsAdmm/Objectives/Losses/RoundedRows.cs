using System.Runtime.CompilerServices;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>
/// An agent's Huber or squared hinge loss with every row's corner rounded, as a function of its predictions.
/// </summary>
/// <param name="loss">The loss.</param>
/// <param name="shard">The rows.</param>
/// <param name="barrier">What rounding may cost a row, in units of its own loss.</param>
internal readonly unsafe struct RoundedRows(Loss loss, Shard shard, double barrier)
{
    private readonly bool isHuber = loss.Delta is not null;

    private readonly RoundedCorner corner =
        loss.Delta is double delta
            ? RoundedCorner.OfSize(delta, barrier / delta)
            : RoundedCorner.OfExcess(0.5, barrier);

    // The loss's slope in the corner's variable is the force times this.
    private readonly double unit = loss.Delta ?? 1;

    /// <summary>Writes each row's force.</summary>
    public void WriteForces(double* predictions, double* forces)
    {
        for (nint row = 0; row < shard.PaddedRows; row++)
        {
            forces[row] = corner.Force(Variable(row, predictions[row]));
        }
    }

    /// <summary>Writes each row's w·ℓ′, and its w·ℓ″ by the estimates of the forces.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Linearise(double* predictions, double* estimates, double* slopes, double* curvatures)
    {
        double* weights = shard.From(0).Weights;
        for (nint row = 0; row < shard.PaddedRows; row++)
        {
            double a = Variable(row, predictions[row]), force = corner.Force(a);
            slopes[row] = weights[row] * unit * Sign(row) * force;
            curvatures[row] = weights[row] * unit * corner.Curvature(a, force, estimates[row]);
        }
    }

    /// <summary>The slope and the curvature in t, where the rows predict start + t·change.</summary>
    [MethodImpl(Simd.Kernel)]
    public void Probe(double* start, double* change, double t, Span<double> derivatives)
    {
        double* weights = shard.From(0).Weights;
        (double slope, double curvature) = (0, 0);
        for (nint row = 0; row < shard.PaddedRows; row++)
        {
            double a = Variable(row, start[row] + (t * change[row])), force = corner.Force(a);
            slope += weights[row] * Sign(row) * change[row] * force;
            curvature += weights[row] * change[row] * change[row] * corner.Curvature(a, force, force);
        }

        (derivatives[0], derivatives[1]) = (unit * slope, unit * curvature);
    }

    /// <inheritdoc cref="RoundedCorner.Follow"/>
    [MethodImpl(Simd.Kernel)]
    public void Follow(double* start, double* change, double* estimates)
    {
        for (nint row = 0; row < shard.PaddedRows; row++)
        {
            estimates[row] = corner.Follow(Variable(row, start[row]), estimates[row], Sign(row) * change[row]);
        }
    }

    /// <summary>How many rows' corners a change of the predictions outruns.</summary>
    [MethodImpl(Simd.Kernel)]
    public int CountOutrun(double* start, double* change)
    {
        double* weights = shard.From(0).Weights;
        int count = 0;
        for (nint row = 0; row < shard.PaddedRows; row++)
        {
            count += weights[row] > 0 && corner.IsOutrun(Variable(row, start[row]), Sign(row) * change[row]) ? 1 : 0;
        }

        return count;
    }

    // The error of a Huber loss, or the shortfall of a hinge's margin.
    [MethodImpl(Simd.Inline)]
    private double Variable(nint row, double prediction)
    {
        double z = prediction + (shard.Offsets == null ? 0 : shard.Offsets[row]), y = *shard.From(row).Labels;
        return isHuber ? z - y : 1 - (y * z);
    }

    [MethodImpl(Simd.Inline)]
    private double Sign(nint row) => isHuber ? 1 : -*shard.From(row).Labels;
}
