namespace BfgsAdmm.Tests.WideSweep.Check;

/// <summary>Looks for a lower objective near a point, by damped Newton steps on one face after another.</summary>
internal sealed class Descent(SparseObjective objective, Point start, double objectiveAtZero)
{
    // In multiplications: about a tenth of a second.
    private const double Budget = 4e7;

    // Gains above this share of the whole drop suggest that there is more to find, and buy a longer search.
    private const double Suspicious = 1e-8, LongerSearch = 12;

    // Shares of the whole drop: a gain that counts for nothing, and a residual that can hide none.
    private const double NoGain = 1e-13, NoResidual = 1e-22;

    // What an evaluation and a new face cost, in iterations on all coordinates.
    private const double TrialCost = 2, FaceCost = 8;

    private const double LeastDamping = 1e-12, Shortening = 4;
    private const int MostIdleSteps = 4, MostShortenings = 14;

    private readonly double pass = objective.Coordinates.Sum(column => column.Places.Length + 3.0);
    private readonly double first = start.Value;
    private Point best = start;
    private double spent, damping = 1e-8;
    private int mostIterations = 64;

    private double Drop => objectiveAtZero - best.Value;

    private double Gain => first - best.Value;

    private bool MayGoOn => spent < Math.Max(Budget, 200 * pass)
        * (Gain > Suspicious * Drop && Gain < 10 * Audit.Promised * Drop ? LongerSearch : 1);

    /// <summary>The lowest objective found.</summary>
    public double Run()
    {
        // Every other step stays on its face, so that coordinates that come and go cannot block it.
        for (int step = 0, idle = 0; idle < MostIdleSteps && MayGoOn; step++)
        {
            spent += FaceCost * pass;
            var system = new NewtonSystem(objective, best, damping, releases: step % 2 == 0);
            Point found = objective.At(Follow(system).X);
            bool gains = found.Value < best.Value - (NoGain * Drop);
            idle = gains ? 0 : idle + (system.Left <= NoResidual * Drop ? 2 : 1);
            best = found.Value <= best.Value ? found : best;
        }

        return best.Value;
    }

    // Tries the step now and then as it grows, because on a singular face it runs away from the model in the end.
    private Point Follow(NewtonSystem system)
    {
        Point lowest = best;
        for (int done = 0, until = 1; ; until *= 4)
        {
            for (; done < until && system.Left > NoResidual * Drop && MayGoOn; done++)
            {
                system.Iterate();
                spent += system.Cost;
            }

            Point whole = Try(system, 1);
            if (!(whole.Value <= lowest.Value + (NoGain * Drop)))
            {
                damping = Math.Min(damping * 100, 1);
                return Shorten(system, lowest);
            }

            lowest = whole.Value <= lowest.Value ? whole : lowest;
            if (done < until || done >= mostIterations)
            {
                mostIterations *= done >= mostIterations ? 4 : 1;
                damping = Math.Max(damping / 100, LeastDamping);
                return lowest;
            }
        }
    }

    private Point Shorten(NewtonSystem system, Point lowest)
    {
        double last = double.PositiveInfinity;
        for (int cuts = 1; cuts <= MostShortenings; cuts++)
        {
            Point trial = Try(system, Math.Pow(Shortening, -cuts));
            if (trial.Value >= last && last < best.Value)
            {
                break;
            }

            (lowest, last) = (trial.Value < lowest.Value ? trial : lowest, trial.Value);
        }

        return lowest;
    }

    private Point Try(NewtonSystem system, double length)
    {
        spent += TrialCost * pass;
        return objective.Near(best, system.Face.Move(system.Step, length));
    }
}
