using static System.FormattableString;

namespace BfgsAdmm.Cli.Tests.Tables;

/// <summary>
/// A generated passenger list, with IDs, names, text, booleans and gaps, and its encoding done by hand.
/// </summary>
internal sealed class Passengers
{
    public const string Header = "PassengerId,Name,Sex,Age,Ticket,Fare,Alone,Port,Survived";

    private static readonly string[] Ports = ["Cork", "Le Havre, Nord", "Oslo", "Vigo"];

    private readonly Passenger[] rows;

    /// <summary>Each third of the rows has a port that the others lack.</summary>
    public Passengers(int count)
    {
        var random = new Random(5);
        rows = new Passenger[count];
        for (int id = 0; id < count; id++)
        {
            (bool male, int age, int port) =
                (random.Next(2) == 0, random.Next(1, 80), random.Next(3) == 0 ? 0 : 1 + (3 * id / count));
            bool survived = (male ? -1 : 1) - (age / 60.0) + (port / 3.0) + (6 * (random.NextDouble() - 0.5)) > 0;
            rows[id] = new(
                id + 1,
                male,
                id % 9 == 4 ? null : age,
                random.Next(500, 250_000) / 100.0,
                random.Next(2) == 0,
                id % 17 == 3 ? null : port,
                survived);
        }
    }

    public string Table(Range part) => string.Join('\n', [Header, .. rows[part].Select(Line), ""]);

    /// <summary>
    /// Plain numbers: what the table means under --missing mean or drop, with or without reference levels.
    /// </summary>
    public string Encoded(bool fill, bool references)
    {
        double meanAge = rows.Average(row => row.Age)!.Value;
        IEnumerable<double> Indicators(int level, int levels) =>
            Enumerable.Range(0, levels).Skip(references ? 1 : 0).Select(each => each == level ? 1.0 : 0);
        double[] Numbers(Passenger row) =>
        [
            .. Indicators(row.IsMale ? 1 : 0, 2), row.Age ?? meanAge, row.Fare, row.IsAlone ? 1 : 0,
            .. Indicators(row.Port ?? Ports.Length, Ports.Length + (fill ? 1 : 0)), row.Survived ? 1 : 0,
        ];
        return string.Join('\n', rows.Where(row => fill || row is { Age: not null, Port: not null })
            .Select(row => string.Join(',', Numbers(row).Select(number => Invariant($"{number:R}")))));
    }

    private static string Line(Passenger row) => string.Join(
        ',',
        row.Id,
        $"\"Family{row.Id}, {(row.IsMale ? "Mr" : "Ms")}. \"\"Pet\"\" O'Given\"",
        row.IsMale ? "male" : "female",
        row.Age,
        row.Id % 4 == 0 ? $"A/5 {7919 * row.Id}" : $"{7919 * row.Id}",
        Invariant($"\"${row.Fare:N2}\""),
        row.IsAlone,
        row.Port is int port ? $"\"{Ports[port]}\"" : "?",
        row.Survived ? "yes" : "no");

    private sealed record Passenger(int Id, bool IsMale, int? Age, double Fare, bool IsAlone, int? Port, bool Survived);
}
