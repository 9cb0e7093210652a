using BfgsAdmm.Curvature;
using BfgsAdmm.Evaluation;
using BfgsAdmm.Numerics;
using BfgsAdmm.Objectives;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Stopping;

/// <summary>
/// Names the features whose coefficients mean less than they seem to, from the model of the last verdict.
/// </summary>
internal sealed class Diagnosis(Certificate certificate, LineSearch line, LabelSummary? labels)
{
    /// <summary>
    /// Along an exponential tail, Newton's step moves predictions by 1 for ever; at a minimum, none by this.
    /// </summary>
    public const double EscapingMove = 0.1;

    /// <summary>
    /// The other rows' moves, the error of the coefficients that do converge, stay below this share of that.
    /// </summary>
    public const double StrayShare = 0.02;

    // A feature is named if its part in a direction is this share of the largest part.
    private const double NamedShare = 0.01;

    // Coefficients along a direction whose columns cancel to this share are too large to be rounded harmlessly.
    private const double TroublesomeRemainder = 1e-8;

    private QuadraticModel Model => certificate.Model;

    /// <summary>The features along which some rows' loss falls for ever, and no row's rises.</summary>
    public int[] UnboundedFeatures(Verdict verdict)
    {
        if (labels?.Loss.Shape != LossShape.Exponential || !line.IsPossible || Model.Space.Penalty.ConfinesEveryFeature)
        {
            return [];
        }

        return verdict.Minimum is ModelMinimum minimum ? Escaping(Model.Space, line, minimum)
            : verdict.Proof is Proof.VouchedEstimate or Proof.Barrier && certificate.Free.Minimum.Finished
                ? Escaping(certificate.Free.Space, certificate.Free.Line, certificate.Free.Minimum)
            : [];
    }

    /// <summary>
    /// The features that come so near to being a sum of others that double precision cannot fit their difference.
    /// </summary>
    public int[] UnresolvedFeatures()
    {
        // The last proof's model serves, as a closing proof may not afford one.
        if (double.IsNaN(Model.Metric.BuiltAt))
        {
            return [];
        }

        if (Model.FirstMatrix.Sparse is { LeastRemainder: < TroublesomeRemainder } sparse)
        {
            Subspace space = Model.Space;
            return [.. sparse.WeakestUnit.ToArray().Where(i => i >= 0 && i < space.Penalty.Features)
                .Select(i => space[i]).Order()];
        }

        if (!Model.Metric.IsRefined)
        {
            return [];
        }

        DenseMetric block = Model.FirstMatrix.Block;
        AccurateRoot root = block.Root;
        int column = root.Unresolved >= 0 ? root.Unresolved : root.Independent.Length - 1;
        if (root.Unresolved < 0
            && !(column >= 0
                && root.Upper[column, column] < TroublesomeRemainder * Math.Sqrt(block.Undamped[root.Order[column]])))
        {
            return [];
        }

        using var direction = new Scratch(block.Order);
        root.Remainder(column, direction.Span);
        return [.. Named(Model.FirstMatrix.BlockSpace, direction.Span, share: NamedShare * NamedShare)
            .Select(j => j.Feature)];
    }

    private static int[] Escaping(Subspace space, LineSearch search, ModelMinimum minimum)
    {
        search.Aim(minimum.Step);
        (double escaping, double other) = search.LargestMoves();
        return escaping >= EscapingMove && other <= StrayShare * escaping
            ? [.. Named(space, minimum.Step).Where(j => !space.Penalty.Confines(j.Position, j.Feature))
                .Select(j => j.Feature)]
            : [];
    }

    private static IEnumerable<(int Position, int Feature)> Named(
        Subspace space, ReadOnlySpan<double> direction, double share = NamedShare)
    {
        double[] parts = new double[space.Penalty.Features];
        for (int i = 0; i < parts.Length; i++)
        {
            parts[i] = Math.Abs(direction[i]) * Math.Sqrt(space.Scales[i]);
        }

        double least = share * parts.DefaultIfEmpty().Max();
        return Enumerable.Range(0, parts.Length).Where(i => parts[i] > least).Select(i => (i, space[i]));
    }
}
