using BfgsAdmm.Tests.Oracle;
using BfgsAdmm.Tests.Sweep;

namespace BfgsAdmm.Tests.WideSweep;

/// <summary>Collects sparse rows entry by entry, in increasing columns, each with its share of the signal.</summary>
internal sealed class DesignBuilder
{
    // Keeps a Poisson rate within a factor of 20 of the typical one.
    private const double MostSignal = 3;

    private readonly List<Observation> rows = [];
    private readonly List<int> columns = [];
    private readonly List<double> values = [], signals = [];
    private double signal;

    public void Add(int column, double value, double effect)
    {
        signal += effect;
        if (value != 0)
        {
            columns.Add(column);
            values.Add(value);
        }
    }

    public void EndRow()
    {
        rows.Add(new Observation([.. columns], [.. values]));
        signals.Add(signal);
        columns.Clear();
        values.Clear();
        signal = 0;
    }

    public Design ToDesign(int features)
    {
        double mean = signals.Average(), deviation = Math.Sqrt(signals.Average(each => Math.Pow(each - mean, 2)));
        double[] scaled = [.. signals.Select(each => Math.Clamp((each - mean) / deviation, -MostSignal, MostSignal))];
        return new Design([.. rows], features, scaled);
    }
}
