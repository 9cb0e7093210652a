using BfgsAdmm.Evaluation;
using BfgsAdmm.Subproblems;

namespace BfgsAdmm.Stopping;

/// <summary>
/// A point near the minimum of a <see cref="RoundedObjective"/>. It says more of the optimum than the point made from
/// it does, since putting coordinates on their kinks upsets the gradient.
/// </summary>
internal interface IWitness
{
    EvaluatedPoint Point { get; }

    /// <summary>
    /// How far the optimum can lie below the point's value: what the rounding may cost, and what a Newton step on the
    /// rounded objective leaves to gain. ∞ if that is more than the proof's gap, or cannot be told.
    /// </summary>
    double ProveGap(ProofTerms terms);
}
