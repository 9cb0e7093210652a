using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Fitting;

/// <summary>Some rows' labels and weights, laid out once for the loss of any number of models.</summary>
internal sealed unsafe class ScoredLabels : IDisposable
{
    private const int Scores = 0, Labels = 1, Logarithms = 2, Weights = 3, Curvatures = 4, Vectors = 5;

    private readonly Arena arena = new();
    private readonly VectorBank bank;
    private readonly LabelMeaning meaning;
    private readonly double leastLoss;
    private int count;

    public ScoredLabels(LabelMeaning meaning, IReadOnlyList<(double Label, double Weight)> rows)
    {
        (this.meaning, bank) = (meaning, new VectorBank(arena, Vectors, rows.Count));
        foreach ((double label, double weight) in rows)
        {
            bank[Labels][count] = meaning.AreShares ? (2 * label) - 1
                : meaning.Loss.Labels == LabelKind.TwoClasses ? (2 * meaning.ClassOf(label)) - 1
                : label;
            (bank[Logarithms][count], bank[Weights][count]) = (label > 0 ? Math.Log(label) : 0, weight);
            leastLoss += meaning.Loss.Labels == LabelKind.Counts ? weight * Loss.LeastOfCount(label) : 0;
            (TotalWeight, count) = (TotalWeight + weight, count + 1);
        }
    }

    public double TotalWeight { get; }

    /// <summary>Σ w·ℓ, given the rows' scores output after output. They are overwritten.</summary>
    public double TotalLoss(Span<double> scores)
    {
        if (count == 0 || meaning.Outputs > 1)
        {
            return count == 0 ? 0 : CrossEntropy(scores);
        }

        scores.CopyTo(bank[Scores]);
        var labels = new LabelView(bank.Pointer(Labels), bank.Pointer(Logarithms), bank.Pointer(Weights));
        return meaning.Loss.Apply(bank.Pointer(Scores), labels, bank.Pointer(Curvatures), bank.Stride) + leastLoss;
    }

    public void Dispose() => arena.Dispose();

    private double CrossEntropy(Span<double> scores)
    {
        Span<double> highest = bank[Scores][..count], sums = bank[Curvatures][..count];
        scores[..count].CopyTo(highest);
        for (int first = count; first < scores.Length; first += count)
        {
            TensorPrimitives.Max(highest, scores.Slice(first, count), highest);
        }

        double total = 0;
        for (int row = 0; row < count; row++)
        {
            total += bank[Weights][row] * (highest[row] - scores[((int)bank[Labels][row] * count) + row]);
        }

        sums.Clear();
        for (int first = 0; first < scores.Length; first += count)
        {
            Span<double> ofClass = scores.Slice(first, count);
            TensorPrimitives.Subtract(ofClass, highest, ofClass);
            TensorPrimitives.Exp(ofClass, ofClass);
            TensorPrimitives.Add(sums, ofClass, sums);
        }

        TensorPrimitives.Log(sums, sums);
        return total + TensorPrimitives.Dot(sums, bank[Weights][..count]);
    }
}
