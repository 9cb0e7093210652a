using BfgsAdmm.Numerics;

namespace BfgsAdmm.Objectives;

/// <summary>A built-in penalty along x + t·direction, within its bounds.</summary>
internal readonly ref struct PenaltyOnLine
{
    private readonly Regularization penalty;
    private readonly ReadOnlySpan<double> x, direction;
    private readonly double ridgeSlope, ridgeCurvature;

    public PenaltyOnLine(Regularization penalty, ReadOnlySpan<double> x, ReadOnlySpan<double> direction)
    {
        this.penalty = penalty;
        this.x = x[..penalty.Features];
        this.direction = direction[..penalty.Features];
        if (penalty.Terms[0].L2 is double ridge and > 0)
        {
            (ridgeSlope, ridgeCurvature) =
                (ridge * Vectors.Dot(this.x, direction), ridge * Vectors.Dot(this.direction, direction));
        }
    }

    /// <summary>A smooth penalty whose derivatives at t = 0 are known.</summary>
    public PenaltyOnLine(Regularization penalty, double slope, double curvature)
    {
        this.penalty = penalty;
        (ridgeSlope, ridgeCurvature) = (slope, curvature);
    }

    /// <summary>The first two derivatives in t, from the left.</summary>
    public (double Slope, double Curvature) At(double t)
    {
        (double slope, double curvature) = (ridgeSlope + (t * ridgeCurvature), ridgeCurvature);
        PenaltyTerms terms = penalty.Terms;
        for (int j = 0; j < (penalty.IsSmooth ? 0 : x.Length); j++)
        {
            double reached = x[j] + (t * direction[j]);
            slope += terms[j].L1 * (reached > 0 ? direction[j] : reached < 0 ? -direction[j] : -Math.Abs(direction[j]));
        }

        for (int group = 0; group < penalty.Groups; group++)
        {
            GroupTerm term = penalty.Group(group);
            double squares = 0, along = 0, moves = term.Dot(direction, direction);
            foreach (int j in term.Members)
            {
                double reached = x[j] + (t * direction[j]);
                (squares, along) = (squares + (reached * reached), along + (reached * direction[j]));
            }

            slope += term.Weight * (squares > 0 ? along / Math.Sqrt(squares) : -Math.Sqrt(moves));
            curvature += squares > 0 ? term.Weight * (moves - (along * along / squares)) / Math.Sqrt(squares) : 0;
        }

        return (slope, curvature);
    }
}
