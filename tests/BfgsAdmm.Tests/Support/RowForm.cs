namespace BfgsAdmm.Tests;

/// <summary>The ways in which a caller can hold a matrix.</summary>
public enum RowForm
{
    Rows,
    SingleRows,
    Columns,
    SingleColumns,
    Csr,
    SingleCsr,
    LongCsr,
    SingleLongCsr,
    Csc,
    SingleLongCsc,
}

internal static class RowForms
{
    public static TheoryData<RowForm> All => [.. Enum.GetValues<RowForm>()];

    /// <summary>With values that single precision holds.</summary>
    public static Sample Narrowed(this Sample sample) => sample with
    {
        Table = Array.ConvertAll(sample.Table, row => Array.ConvertAll(row, value => (double)(float)value)),
    };

    public static Rows ToRows(this Sample sample, RowForm form)
    {
        (_, int features, double[][] lines, double[] labels, double[] weights) = sample;
        bool byColumns = form is RowForm.Columns or RowForm.SingleColumns or RowForm.Csc or RowForm.SingleLongCsc;
        if (byColumns)
        {
            lines = [.. Enumerable.Range(0, features).Select(j => Array.ConvertAll(sample.Table, row => row[j]))];
        }

        double[] values = [.. lines.SelectMany(line => line).Where(value => value != 0 || form < RowForm.Csr)];
        int[] indices = [.. lines.SelectMany(line => Enumerable.Range(0, line.Length).Where(j => line[j] != 0))];
        int[] starts = new int[lines.Length + 1];
        for (int i = 0; i < lines.Length; i++)
        {
            starts[i + 1] = starts[i] + lines[i].Count(value => value != 0);
        }

        float[] singles = Array.ConvertAll(values, value => (float)value);
        long[] longStarts = Array.ConvertAll(starts, start => (long)start);
        return form switch
        {
            RowForm.Rows or RowForm.Columns => Rows.Dense(values, features, labels, weights, byColumns),
            RowForm.SingleRows or RowForm.SingleColumns => Rows.Dense(singles, features, labels, weights, byColumns),
            RowForm.Csr => Rows.Sparse(starts, indices, values, features, labels, weights),
            RowForm.SingleCsr => Rows.Sparse(starts, indices, singles, features, labels, weights),
            RowForm.LongCsr => Rows.Sparse(longStarts, indices, values, features, labels, weights),
            RowForm.SingleLongCsr => Rows.Sparse(longStarts, indices, singles, features, labels, weights),
            RowForm.Csc => Rows.SparseColumns<int, double>(starts, indices, values, labels, weights),
            _ => Rows.SparseColumns<long, float>(longStarts, indices, singles, labels, weights),
        };
    }
}
