using BfgsAdmm.Numerics;

namespace BfgsAdmm.Fitting;

/// <summary>The scores of the rows of one class, with their weights.</summary>
internal sealed class ClassScores
{
    // There are no weights for as long as all are 1.
    private readonly GrowingArray<double> scores = new(), weights = new();

    private double Weight => Enumerable.Range(0, scores.Count).Sum(WeightAt);

    public void Add(double score, double weight)
    {
        if (weight != 1 || weights.Count > 0)
        {
            weights.Extend(scores.Count - weights.Count).Fill(1);
            weights.Add(weight);
        }

        scores.Add(score);
    }

    /// <summary>The chance that one of these lies above one of the others. Ties count half.</summary>
    public double ChanceAbove(ClassScores others) => WinsOver(others) / (Weight * others.Weight);

    /// <summary>The weight of the pairs in which one of these lies above one of the others.</summary>
    public double WinsOver(ClassScores others)
    {
        Sort();
        others.Sort();
        (double wins, double below, double upTo) = (0, 0, 0);
        for (int at = 0, lower = 0, upper = 0; at < scores.Count; at++)
        {
            for (; lower < others.scores.Count && others.scores.Span[lower] < scores.Span[at]; lower++)
            {
                below += others.WeightAt(lower);
            }

            for (; upper < others.scores.Count && others.scores.Span[upper] <= scores.Span[at]; upper++)
            {
                upTo += others.WeightAt(upper);
            }

            wins += WeightAt(at) * (below + upTo) / 2;
        }

        return wins;
    }

    /// <summary>Those of all processes, given how many each has.</summary>
    public ClassScores OfAll(Communicator communicator, double[] counts)
    {
        using var all = new Scratch(2 * (long)counts.Sum());
        all.Span.Clear();
        Span<double> own = all.Span[(2 * (int)counts.Take(communicator.Rank).Sum())..];
        for (int at = 0; at < scores.Count; at++)
        {
            (own[2 * at], own[(2 * at) + 1]) = (scores.Span[at], WeightAt(at));
        }

        communicator.Sum(all.Span);
        var joined = new ClassScores();
        for (int at = 0; at < all.Span.Length; at += 2)
        {
            joined.Add(all.Span[at], all.Span[at + 1]);
        }

        return joined;
    }

    private double WeightAt(int at) => weights.Count == 0 ? 1 : weights.Span[at];

    private void Sort()
    {
        if (weights.Count == 0)
        {
            scores.Span.Sort();
        }
        else
        {
            scores.Span.Sort(weights.Span);
        }
    }
}
