using System.Text.Json;

namespace BfgsAdmm.TestSupport;

/// <summary>A problem on shared data whose optimal objective is known.</summary>
internal sealed record ReferenceCase(
    string Name, string File, string Loss, double L1, double L2, bool Intercept, double ObjectiveAtZero,
    double Objective)
{
    private static readonly JsonSerializerOptions SnakeCase =
        new() { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };

    public string Path => Checkout.Shared($"data/{File}");

    /// <summary>The file and the flags that pose this problem to the command.</summary>
    public object[] Arguments =>
        [Path, "--loss", Loss, "--l1", L1, "--l2", L2, .. Intercept ? [] : new[] { "--no-intercept" }];

    public static ReferenceCase Named(string name) =>
        JsonSerializer.Deserialize<ReferenceCase[]>(
            System.IO.File.ReadAllText(Checkout.Shared("reference/optima.json")), SnakeCase)!
            .Single(each => each.Name == name);

    public double RelativeError(double objective) => (objective - Objective) / (ObjectiveAtZero - Objective);
}
