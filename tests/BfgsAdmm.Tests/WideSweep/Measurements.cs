using BfgsAdmm.Tests.Sweep;
using static BfgsAdmm.Tests.Auto.HardProblem;

namespace BfgsAdmm.Tests.WideSweep;

/// <summary>The dense columns that lead a row, in their raw units: a price, a year, an age and a rate.</summary>
internal sealed class Measurements
{
    private const int Price = 0, Year = 1, Age = 2, Rate = 3;

    private readonly string name;
    private readonly int[][] products;
    private readonly double[] truth;
    private readonly double typicalPrice;

    private Measurements(Random random, string name, int[][] extra)
    {
        (this.name, products) = (name, [[Price], [Year], [Age], [Rate], .. extra]);
        (truth, typicalPrice) = (random.Values(products.Length), random.PowerOfTen(2, 5.5));
    }

    public int Count => products.Length;

    public static Measurements Draw(Random random) => random.Next(5) switch
    {
        0 => new(random, "prices and a cubic in the year", [[Year, Year], [Year, Year, Year]]),
        1 => new(random, "raw interactions", [[Price, Year], [Year, Age], [Year, Year], [Age, Age], [Year, Rate]]),
        _ => new(random, "prices and years", []),
    };

    public void AddTo(DesignBuilder table, Random random)
    {
        double[] hidden = [Normal(random), random.Between(-1, 1), random.Between(-1, 1), Normal(random)];
        double[] raw =
        [
            Math.Round(typicalPrice * Math.Exp(hidden[Price])),
            Math.Round(2008 + (16 * hidden[Year])),
            Math.Round(54 + (36 * hidden[Age])),
            Math.Round(0.3 * Math.Exp(1.5 * hidden[Rate]), 2),
        ];
        foreach ((int column, int[] factors) in products.Index())
        {
            double Product(double[] values) => factors.Aggregate(1.0, (product, factor) => product * values[factor]);
            table.Add(column, Product(raw), truth[column] * Product(hidden));
        }
    }

    public override string ToString() => name;
}
