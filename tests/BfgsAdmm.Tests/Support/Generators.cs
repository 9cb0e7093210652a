using FsCheck;
using FsCheck.Fluent;

namespace BfgsAdmm.Tests;

/// <summary>FsCheck draws the shape of a case, which a failure prints; its seed fills in the numbers.</summary>
public static class Generators
{
    private static Gen<int> Seeds => Gen.Choose(0, 1_000_000);

    public static Arbitrary<Random> Randoms() => Seeds.Select(seed => (Random)new NamedRandom(seed)).ToArbitrary();

    public static Arbitrary<Topology> Topologies() => Connected(2, 40).ToArbitrary();

    public static Arbitrary<Scenario> Scenarios() =>
        (from seed in Seeds
         from topology in Connected(1, 7)
         from leader in Gen.Choose(0, topology.Agents - 1)
         from features in Gen.Frequency((4, Gen.Choose(1, 6)), (1, Gen.Choose(7, 18)))
         from loss in Gen.Elements(Loss.Logistic, Loss.Squared)
         from source in Gen.Elements(Enum.GetValues<LossSource>())
         from intercept in Gen.Elements(false, source != LossSource.Custom)
         from method in Gen.Elements(Method.Paper, Method.Paper, Method.FirstOrder)
         from cap in method == Method.Paper ? SometimesAbsent(LogUniform(0.1, 10)) : Gen.Constant<double?>(null)
         from l1 in SometimesAbsent(LogUniform(0.003, 0.1))
         from l2 in SometimesAbsent(LogUniform(0.01, 1))
         from mu1 in LogUniform(0.2, 10)
         from mu2 in LogUniform(0.2, 10)
         from damping in LogUniform(method == Method.Paper ? 0.1 : 0.6, 3)
         from start in LogUniform(0.2, 2)
         select new Scenario(
             seed, topology, leader, features, loss, source, intercept, method, cap, l1 ?? 0, l2 ?? 0, mu1, mu2,
             damping, start))
        .ToArbitrary();

    public static Arbitrary<CurvatureCase> CurvatureCases() =>
        (from seed in Seeds
         from dimension in Gen.Choose(1, 26)
         from shift in LogUniform(0.01, 100)
         from initialInverse in LogUniform(0.05, 20)
         from cap in SometimesAbsent(LogUniform(0.1, 100))
         select new CurvatureCase(seed, dimension, shift, initialInverse, cap))
        .ToArbitrary();

    private static Gen<Topology> Connected(int fewest, int most) =>
        from seed in Seeds
        from agents in Gen.Choose(fewest, most)
        from density in Gen.Elements(0, 0.1, 0.4, 1)
        select Topology.Draw(new Random(seed), agents, density);

    private static Gen<double> LogUniform(double low, double high) =>
        Gen.Choose(0, 1000).Select(step => low * Math.Pow(high / low, step / 1000.0));

    private static Gen<double?> SometimesAbsent(Gen<double> values) =>
        Gen.OneOf(Gen.Constant<double?>(null), values.Select(value => (double?)value));

    private sealed class NamedRandom(int seed) : Random(seed)
    {
        private readonly string name = $"new Random({seed})";

        public override string ToString() => name;
    }
}
