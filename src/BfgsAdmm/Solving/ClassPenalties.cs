using BfgsAdmm.Objectives;

namespace BfgsAdmm.Solving;

/// <summary>Turns a penalty on features into one on their coefficients for every class.</summary>
internal sealed class ClassPenalties(CoefficientLayout layout)
{
    // Along a path the groups stay the same, and so does the working set if they are the same object.
    private (ReadOnlyMemory<double> Weights, FeatureGroups? Members, bool Across) source;
    private Penalty? grouped;

    public Penalty Expand(Penalty penalty)
    {
        if (layout.Outputs == 1)
        {
            return penalty;
        }

        bool across = penalty is { AcrossClasses: true, L1: > 0 };
        var wanted = (penalty.L1Weights, penalty.GroupMembers, across);
        if (grouped is null || !source.Equals(wanted))
        {
            int[] groups = across
                ? [.. Enumerable.Range(0, layout.Features).Select(j => penalty.At(j).L1 > 0 ? j : -1)]
                : penalty.Groups.ToArray();
            (grouped, source) = (new Penalty { Groups = Repeat<int>(groups) }, wanted);
        }

        return across
            ? grouped with
            {
                L2 = penalty.L2,
                GroupLasso = penalty.L1 / Math.Sqrt(layout.Outputs),
                GroupFactors = Repeat(penalty.L1Weights.Span),
            }
            : grouped with
            {
                L1 = penalty.L1,
                L2 = penalty.L2,
                GroupLasso = penalty.GroupLasso,
                L1Weights = Repeat(penalty.L1Weights.Span),
                Lower = Repeat(penalty.Lower.Span),
                Upper = Repeat(penalty.Upper.Span),
            };
    }

    private T[] Repeat<T>(ReadOnlySpan<T> perFeature)
    {
        var repeated = new T[perFeature.Length * layout.Outputs];
        for (int j = 0; j < perFeature.Length; j++)
        {
            repeated.AsSpan(j * layout.Outputs, layout.Outputs).Fill(perFeature[j]);
        }

        return repeated;
    }
}
