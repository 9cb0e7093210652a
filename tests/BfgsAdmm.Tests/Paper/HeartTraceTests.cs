using System.Text.Json;
using System.Text.Json.Nodes;
using BfgsAdmm.Data;

namespace BfgsAdmm.Tests;

public sealed class HeartTraceTests
{
    [SkippableTheory]
    [InlineData(Method.Paper, "paper")]
    [InlineData(Method.FirstOrder, "first-order")]
    public void IteratesMatchTheRecordedThreeBlockMethod(Method method, string name)
    {
        JsonNode trace = JsonNode.Parse(File.ReadAllText(Checkout.Shared("reference/heart_trace.json")))!;
        Rows rows = DataFile.Read(Checkout.Shared($"data/{trace["file"]}")).ToRows();
        Problem problem =
            Problem.FromRows(rows, Loss.Logistic, new Penalty { L1 = (double)trace["l1"]! }, intercept: false);
        var settings = new SolverSettings
        {
            Method = method,
            Graph = Graph.FromEdges(
                (int)trace["m"]!, trace["edges"].Deserialize<int[][]>()!.Select(edge => (edge[0], edge[1]))),
            Partition = Partition.Contiguous,
            Leader = (int)trace["leader"]!,
            Mu1 = (double)trace["mu1"]!,
            Mu2 = (double)trace["mu2"]!,
            Epsilon = (double)trace["epsilon"]!,
            B0Inverse = (double)trace["a"]!,
            Tolerance = 0,
        };

        foreach (int rounds in new[] { 1, 2, 3, 10, 30 })
        {
            JsonNode recorded = trace[name]![$"{rounds}"]!;
            double[][] expected = recorded["x"].Deserialize<double[][]>()!,
                points = [.. expected.Select(_ => new double[rows.Features])];
            SolveResult result = Fits.Solve(problem, settings with { MaxRounds = rounds }, progress =>
            {
                for (int agent = 0; agent < points.Length; agent++)
                {
                    progress.CopyAgentPoint(agent, points[agent]);
                }
            });
            Close.Equal(Mat.Build.DenseOfRowArrays(expected), Mat.Build.DenseOfRowArrays(points), 1e-10,
                $"x after round {rounds}");
            Close.Equal(
                recorded["theta"].Deserialize<double[]>(), result.Coefficients.Span, 1e-10, $"θ after round {rounds}");
        }
    }
}
