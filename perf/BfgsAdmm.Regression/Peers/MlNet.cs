using System.Diagnostics;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace BfgsAdmm.Regression.Peers;

/// <summary>ML.NET's LbfgsLogisticRegression on one cached data set. It always fits an unpenalised intercept.</summary>
internal sealed class MlNet
{
    private readonly MLContext context = new(seed: 1);
    private readonly IDataView cached;
    private readonly float l1;

    public MlNet(LogisticData data)
    {
        Rows rows = data.Rows;
        var schema = SchemaDefinition.Create(typeof(Example));
        schema[nameof(Example.Features)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, rows.Features);
        Example[] examples = [.. Enumerable.Range(0, rows.Count)
            .Select(row => new Example { Label = rows.Labels.Span[row] > 0, Features = VectorOf(data, row) })];
        cached = context.Data.Cache(
            context.Data.LoadFromEnumerable(examples, schema), nameof(Example.Label), nameof(Example.Features));

        // It divides its penalty by the number of rows.
        l1 = (float)(data.L1 * rows.Count);
    }

    public static string Version =>
        FileVersionInfo.GetVersionInfo(typeof(LbfgsLogisticRegressionBinaryTrainer).Assembly.Location).ProductVersion!
            .Split('+')[0];

    /// <summary>The fit, and the seconds spent inside Fit().</summary>
    public (Fit Fit, double Seconds) Train(double tolerance, int threads)
    {
        LbfgsLogisticRegressionBinaryTrainer trainer = context.BinaryClassification.Trainers.LbfgsLogisticRegression(
            new LbfgsLogisticRegressionBinaryTrainer.Options
            {
                L1Regularization = l1,
                L2Regularization = 0,
                OptimizationTolerance = (float)tolerance,
                NumberOfThreads = threads,
                Quiet = true,
            });
        long start = Stopwatch.GetTimestamp();
        LinearBinaryModelParameters model = trainer.Fit(cached).Model.SubModel;
        double seconds = Race.Since(start);
        return (new Fit([.. model.Weights.Select(weight => (double)weight)], model.Bias), seconds);
    }

    // Well-filled rows are dense, which spares it the indices.
    private static VBuffer<float> VectorOf(LogisticData data, int row)
    {
        (int Column, double Value)[] entries = [.. data.Entries(row)];
        var vector = new VBuffer<float>(
            data.Rows.Features, entries.Length, [.. entries.Select(entry => (float)entry.Value)],
            [.. entries.Select(entry => entry.Column)]);
        return 4 * entries.Length >= vector.Length
            ? new VBuffer<float>(vector.Length, [.. vector.DenseValues()])
            : vector;
    }

    private sealed class Example
    {
        public bool Label { get; init; }

        public VBuffer<float> Features { get; init; }
    }
}
