namespace BfgsAdmm.Objectives;

/// <summary>
/// A corner of the objective in one variable a, rounded by a barrier. Its <em>force</em> is the slope that results.
/// </summary>
/// <remarks>
/// Newton's method overshoots a corner that it cannot see coming. So the curvature is that of a primal-dual method: it
/// is taken from an estimate of the force, which follows the steps but nears its limit only by a factor at a time.
/// </remarks>
internal readonly struct RoundedCorner
{
    /// <summary>An estimate keeps this share of its distance from its limit in a step, and of the force's.</summary>
    public const double KeptSlack = 0.1;

    /// <summary>
    /// With less, flat directions would be flatter than a factor can tell, and cost more than they can gain.
    /// </summary>
    public const double LeastSlack = 1e-8;

    private readonly bool hasTwoSides;
    private readonly double width, barrier;

    private RoundedCorner(bool hasTwoSides, double width, double barrier) =>
        (this.hasTwoSides, this.width, this.barrier) = (hasTwoSides, width, barrier);

    /// <summary>|a|, with a parabola within ±width. The force f solves a = width·f + barrier·f/(1 − |f|).</summary>
    public static RoundedCorner OfSize(double width, double barrier) => new(true, width, barrier);

    /// <summary>max(a, 0)²/(2·width). The force f solves a = width·f − barrier/f.</summary>
    public static RoundedCorner OfExcess(double width, double barrier) => new(false, width, barrier);

    public double Force(double a)
    {
        if (hasTwoSides)
        {
            double size = Math.Abs(a), beyond = size - width, sum = size + width;
            return 2 * a / (sum + barrier + Math.Sqrt((beyond * beyond) + (barrier * ((2 * sum) + barrier))));
        }

        double root = Math.Sqrt((a * a) + (4 * width * barrier));
        return a > 0 ? (a + root) / (2 * width) : 2 * barrier / (root - a);
    }

    /// <summary>The force's derivative, if the estimate is the force itself.</summary>
    public double Curvature(double a, double force, double estimate)
    {
        double gap = hasTwoSides ? barrier + Math.Abs(a - (width * force)) : barrier / force;
        double slack = hasTwoSides
            ? Math.Max(Math.Max(a < 0 ? 1 + estimate : 1 - estimate, KeptSlack * (1 - Math.Abs(force))), LeastSlack)
            : Math.Max(estimate, KeptSlack * force);
        return slack / ((width * slack) + gap);
    }

    /// <summary>
    /// Whether Newton's step takes the force further beyond its limit than it now is within. The curvature then fades
    /// along the step, and says nothing of what can be gained.
    /// </summary>
    public bool IsOutrun(double a, double step)
    {
        double force = Force(a), target = force + (Curvature(a, force, force) * step);
        return hasTwoSides ? Math.Abs(target) > 1 + Math.Max(1 - Math.Abs(force), LeastSlack) : target < -force;
    }

    /// <summary>The estimate after a whole Newton step from a.</summary>
    public double Follow(double a, double estimate, double step)
    {
        double force = Force(a), target = force + (Curvature(a, force, estimate) * step);
        return hasTwoSides
            ? Math.Min(Math.Max(target, (KeptSlack * (1 + estimate)) - 1), 1 - (KeptSlack * (1 - estimate)))
            : Math.Max(target, KeptSlack * estimate);
    }
}
