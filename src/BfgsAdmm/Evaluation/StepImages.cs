using BfgsAdmm.Network;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;

namespace BfgsAdmm.Evaluation;

/// <summary>
/// What each of a few vectors does to every row's prediction. The loss along any combination of them then needs no pass
/// over the rows.
/// </summary>
internal sealed unsafe class StepImages(
    Arena arena, ICollectives network, DenseAlgebra algebra, LineSearch line, Subspace space, int most)
{
    private readonly TiledMatrix[] images = [.. space.Losses.Select(_ => TiledMatrix.CreateEmpty(arena, most))];

    /// <summary>Makes room for so many vectors.</summary>
    public void Reset(int capacity)
    {
        for (int agent = 0; agent < images.Length; agent++)
        {
            images[agent].Reshape(checked((int)((RowsLoss)space.Losses[agent]).PredictionLength), capacity);
        }
    }

    /// <summary>Keeps the line's direction, times a factor, as one of the vectors.</summary>
    public void Keep(int vector, double factor = 1)
    {
        for (int agent = 0; agent < images.Length; agent++)
        {
            images[agent].WriteColumn(vector, factor, line.Changes(agent));
        }
    }

    /// <summary>
    /// Writes the mean loss's slopes along the first vectors at the line's origin, then its Hessian's lower triangle,
    /// by rows.
    /// </summary>
    public void Derivatives(int count, Span<double> result) =>
        network.MeanOfFew(new Deriving(this, count), result);

    /// <summary>Writes the sums of an agent's images of the first vectors, each row times a factor.</summary>
    public void Weigh(int agent, double* factors, Span<double> sums) =>
        RowPass.Transpose(network.Team, images[agent].Leading(sums.Length), factors, sums);

    /// <summary>Points the line along a combination of the first vectors.</summary>
    public void Aim(ReadOnlySpan<double> shares)
    {
        for (int agent = 0; agent < images.Length; agent++)
        {
            RowPass.Multiply(network.Team, images[agent].Leading(shares.Length), shares, line.Changes(agent));
        }
    }

    private readonly struct Deriving(StepImages owner, int count) : IAgentShare
    {
        public void Write(int agent, Span<double> share) => owner.Derive(agent, count, share);
    }

    private void Derive(int agent, int count, Span<double> share)
    {
        var loss = (RowsLoss)space.Losses[agent];
        RowMatrix image = images[agent].Leading(count);
        using var scratch = new Scratch(SquareView.SizeOf(count) + loss.PredictionLength);
        var hessian = new SquareView(scratch.Pointer, count);
        double* curvatures = scratch.Pointer + SquareView.SizeOf(count);
        hessian.Clear();
        loss.SlopesAlong(image, line.Origin(agent), curvatures, share[..count]);
        RowPass.AddGram(network.Team, image, curvatures, hessian, algebra);
        for (int row = 0, next = count; row < count; next += ++row)
        {
            new Span<double>(hessian.Row(row), row + 1).CopyTo(share[next..]);
        }
    }
}
