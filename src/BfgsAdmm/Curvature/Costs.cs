namespace BfgsAdmm.Curvature;

/// <summary>The seconds that each kind of work takes on one working set. ∞ stands for what is not to be had.</summary>
internal readonly record struct Costs
{
    /// <summary>Not worth saving, since whole matrices cope with any correlation.</summary>
    public const double Negligible = 1.5e-3;

    /// <summary>Once Hessians are taken, about this many are needed.</summary>
    public const double HessiansToFinish = 3;

    /// <summary>A pass over the working set's columns.</summary>
    public double Pass { get; init; }

    /// <summary>A pass over all columns.</summary>
    public double Survey { get; init; }

    /// <summary>A step of conjugate gradients, with its sum.</summary>
    public double Product { get; init; }

    /// <summary>A round of limited curvature, with its sum.</summary>
    public double Round { get; init; }

    /// <summary>A round of BFGS in which each rank works on one slice of the coordinates.</summary>
    public double SlicedRound { get; init; }

    /// <summary>A sum of a few values.</summary>
    public double Wait { get; init; }

    /// <summary>A whole Hessian, with its sum and its factor.</summary>
    public double Hessian { get; init; }

    /// <summary>
    /// The Hessians that finish a solve, with an accurate root where columns are likely to be dependent.
    /// </summary>
    public double Whole { get; init; }

    /// <summary>The same near the end, where one serves, and a penalty on every feature spares the root.</summary>
    public double Last { get; init; }

    /// <summary>What a start of ADMM adds to a Hessian: an inverse and a factor for each agent here.</summary>
    public double OwnMatrices { get; init; }

    /// <summary>A run of interior rounds.</summary>
    public double Interior { get; init; }

    /// <summary>What limited curvature is expected to waste; ∞ if whole Hessians are demanded.</summary>
    public double Waste { get; init; }

    /// <summary>What limited rounds should have in their metric, if the rows are tall.</summary>
    public CommonBlock? Block { get; init; }

    /// <summary>A round, a review and a whole Hessian without their messages.</summary>
    public (double Round, double Review, double Hessian) Work { get; init; }

    /// <summary>Whether a Hessian costs no more than going without.</summary>
    public bool WholeIsCheap => double.IsFinite(Hessian) && Hessian <= Waste && Whole <= Interior;
}

/// <summary>The seconds that the cost model gives to what a solve did in this process.</summary>
/// <param name="Work">Its rounds, reviews and the Hessians of its steps.</param>
/// <param name="Messages">Its messages to other processes.</param>
internal readonly record struct Forecast(double Work, double Messages);
