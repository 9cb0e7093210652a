namespace BfgsAdmm.Data.Tests;

public class PredictionTests
{
    private static readonly ReadOptions Named = new() { Model = new ModelColumns(3, ["a", "b", "c"], "y") };

    [Fact]
    public void ColumnsAreMatchedByName()
    {
        DataSet data = Sample.Read("y,c,who,A\n1,3,Ann Lee,1\n0,6,Bo,4", Named);
        Assert.Equal([1, 0, 3, 4, 0, 6], data.Matrix());
        Assert.Equal([1, 0], data.Labels());
        Assert.Equal(["who"], data.ExtraColumns);
        Assert.Equal(["b"], data.MissingFeatures);
        Assert.Contains("no column is named like", Sample.Refusal("p,q\n1,2", Named));
    }

    [Theory]
    [InlineData("c,b,a\n3,2,1")]
    [InlineData("a,b,c,y\n1,2,3,")]
    [InlineData("a,b,c,y\n1,2,3,?")]
    [InlineData("1,2,3")]
    [InlineData("1:1 2:2 3:3")]
    public void LabelsMayBeAbsent(string text)
    {
        DataSet data = Sample.Read(text, Named);
        Assert.False(data.HasLabels);
        Assert.Equal([1, 2, 3], data.Matrix());
        Assert.Equal([0], data.Classes(new ClassLabels("no", "yes")));
    }

    [Fact]
    public void LabelsAreOnAllRowsOrNone()
    {
        Assert.Contains("line 2: the label is missing", Sample.Refusal("1 1:1\n2:1", Named));
        Assert.Contains("line 2: this row has a label", Sample.Refusal("2:1\n1 1:1", Named));
    }

    [Fact]
    public void WithoutNamesTheLabelIsWhereItWasInTraining()
    {
        DataSet training = Sample.Read("1,5,6", new() { LabelColumn = "1" });
        var options =
            new ReadOptions { Model = new ModelColumns(training.Features, LabelPosition: training.LabelPosition) };
        Assert.Equal([7, 8], Sample.Read("0,7,8", options).Matrix());
        Assert.Contains("the model has 2 features", Sample.Refusal("0,7,8,9", options));
    }

    [Fact]
    public void SparseRowsTakeTheModelsBaseAndWidth()
    {
        DataSet data = Sample.Read("1 9:1 1:5 3:2\n0 4:1", new() { Model = new ModelColumns(3, IndexBase: 0) });
        Assert.Equal([0, 5, 0, 0, 0, 0], data.Matrix());
        Assert.Equal(3, data.DroppedValues);
        Assert.Contains("--index-base 0", Sample.Refusal("1 0:1", Named));
    }
}
