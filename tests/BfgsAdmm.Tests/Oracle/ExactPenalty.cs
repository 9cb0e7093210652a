namespace BfgsAdmm.Tests.Oracle;

/// <summary>
/// A penalty as a ridge term, weighted norms and bounds. A weight μ above 0 rounds the norms and adds a barrier at each
/// bound.
/// </summary>
internal sealed class ExactPenalty
{
    private readonly double ridge;
    private readonly (double Lower, double Upper)[] boxes;

    public ExactPenalty(Penalty penalty, int features, int outputs)
    {
        int[] Of(int feature) => [.. Enumerable.Range(feature * outputs, outputs)];
        double L1Of(int feature) => penalty.L1 * (penalty.L1Weights.IsEmpty ? 1 : penalty.L1Weights.Span[feature]);
        IEnumerable<(int[], double)> lassos = Enumerable.Range(0, features)
            .SelectMany(j => Of(j).Chunk(penalty.AcrossClasses ? outputs : 1).Select(members => (members, L1Of(j))));
        IEnumerable<(int[], double)> groups =
            from each in penalty.Groups.ToArray().Index()
            where each.Item >= 0
            group each.Index by each.Item into inGroup
            let members = inGroup.SelectMany(Of).ToArray()
            select (members, penalty.GroupLasso * Math.Sqrt(members.Length));
        Norms = [.. lassos.Concat(groups).Where(norm => norm.Item2 > 0)];
        ridge = penalty.L2;
        boxes = [.. Enumerable.Range(0, features * outputs).Select(i => (
            penalty.Lower.IsEmpty ? double.NegativeInfinity : penalty.Lower.Span[i / outputs],
            penalty.Upper.IsEmpty ? double.PositiveInfinity : penalty.Upper.Span[i / outputs]))];
    }

    public (int[] Members, double Weight)[] Norms { get; }

    /// <summary>The barrier's minimum is within μ times this of the real one.</summary>
    public int Barriers => (2 * Norms.Length)
        + boxes.Sum(box => (double.IsFinite(box.Lower) ? 1 : 0) + (double.IsFinite(box.Upper) ? 1 : 0));

    /// <summary>The value nearest to zero that keeps a tiny distance from a coordinate's bounds.</summary>
    public Twofold Start(int i, double clearance) =>
        i >= boxes.Length ? 0
        : boxes[i].Lower >= 0 ? (Twofold)boxes[i].Lower + clearance
        : boxes[i].Upper <= 0 ? (Twofold)boxes[i].Upper - clearance
        : 0;

    public Twofold Evaluate(Twofold[] x, double mu, Twofold[]? gradient = null, EnvelopeMatrix? hessian = null)
    {
        Twofold sum = 0;
        for (int i = 0; i < boxes.Length; i++)
        {
            sum += ridge / 2 * x[i] * x[i];
            gradient?[i] += ridge * x[i];
            hessian?[i, i] += ridge;
            foreach ((double bound, double sign)
                in (ReadOnlySpan<(double, double)>)[(boxes[i].Lower, 1), (boxes[i].Upper, -1)])
            {
                if (double.IsFinite(bound))
                {
                    double room = sign * (x[i] - bound).High;
                    sum -= mu > 0 || room < 0 ? mu * Math.Log(room) : 0;
                    gradient?[i] -= sign * mu / room;
                    hessian?[i, i] += mu / (room * room);
                }
            }
        }

        foreach ((int[] members, double weight) in Norms)
        {
            sum += RoundedNorm(x, members, weight, mu, gradient, hessian);
        }

        return sum;
    }

    // The minimum over u of weight·u − μ·ln(u² − ‖x‖²), up to a constant.
    private static double RoundedNorm(
        Twofold[] x, int[] members, double weight, double mu, Twofold[]? gradient, EnvelopeMatrix? hessian)
    {
        double square = 0;
        foreach (int i in members)
        {
            square += x[i].High * x[i].High;
        }

        double root = Math.Sqrt((mu * mu) + (weight * weight * square)), factor = weight * weight / (mu + root);
        for (int a = 0; hessian is not null && a < members.Length; a++)
        {
            int i = members[a];
            gradient![i] += factor * x[i].High;
            hessian[i, i] += members.Length == 1 ? factor * mu / root : factor * (1 + 1e-14);
            for (int b = 0; members.Length > 1 && b <= a; b++)
            {
                hessian[i, members[b]] -= factor * factor * x[i].High * x[members[b]].High / root;
            }
        }

        return mu > 0 ? root - (mu * Math.Log(1 + (root / mu))) : root;
    }
}
