using System.Numerics.Tensors;
using BfgsAdmm.Numerics;

namespace BfgsAdmm.Fitting;

/// <summary>Some rows' labels and weights, laid out once for the loss of any number of models.</summary>
internal sealed unsafe class ScoredLabels(Arena arena, LabelMeaning meaning, int rows)
{
    private const int Scores = 0, Labels = 1, Logarithms = 2, Weights = 3, Curvatures = 4, Vectors = 5;

    private readonly VectorBank bank = new(arena, Vectors, rows);
    private int count;

    public double TotalWeight { get; private set; }

    /// <summary>Σ w·ℓ of predictions that meet every label. It is 0 except for counts and shares.</summary>
    public double LeastLoss { get; private set; }

    /// <summary>Each row's class from 0 and its weight, if the labels are classes.</summary>
    public IEnumerable<(int Class, double Weight)> Classes =>
        Enumerable.Range(0, count).Select(row => (Math.Max((int)bank[Labels][row], 0), bank[Weights][row]));

    /// <summary>Every row must be added before the first is scored.</summary>
    public void Add(double label, double weight)
    {
        bank[Labels][count] = meaning.AreShares ? (2 * label) - 1
            : meaning.Loss.Labels == LabelKind.TwoClasses ? (2 * meaning.ClassOf(label)) - 1
            : label;
        (bank[Logarithms][count], bank[Weights][count]) = (label > 0 ? Math.Log(label) : 0, weight);
        LeastLoss += meaning.Loss.Labels == LabelKind.Counts ? weight * meaning.Loss.Least(label)
            : meaning.AreShares ? weight * Entropy(label)
            : 0;
        (TotalWeight, count) = (TotalWeight + weight, count + 1);
    }

    /// <summary>
    /// Σ w·ℓ beyond <see cref="LeastLoss"/>, which is half the deviance, given the rows' scores output after output.
    /// They are overwritten.
    /// </summary>
    public double ExcessLoss(Span<double> scores)
    {
        if (count == 0 || meaning.Outputs > 1)
        {
            return count == 0 ? 0 : CrossEntropy(scores);
        }

        scores.CopyTo(bank[Scores]);
        var labels = new LabelView(bank.Pointer(Labels), bank.Pointer(Logarithms), bank.Pointer(Weights));
        double total = meaning.Loss.Apply(bank.Pointer(Scores), labels, bank.Pointer(Curvatures), bank.Stride);

        // The kernel for counts has left its least value out already.
        return meaning.AreShares ? total - LeastLoss : total;
    }

    private static double Entropy(double share) =>
        share is > 0 and < 1 ? -(share * Math.Log(share)) - ((1 - share) * Math.Log(1 - share)) : 0;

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
