namespace BfgsAdmm.Data.Tests;

public class ClassLabelsTests
{
    [Theory]
    [InlineData("-1.0 +1 -1 1", "-1", "1")]
    [InlineData("9 10 9.0 1e1", "9", "10")]
    [InlineData("-0 1 0 1", "0", "1")]
    [InlineData("no Yes NO yes", "no", "Yes")]
    [InlineData("nein ja nein ja", "nein", "ja")]
    [InlineData("- + - +", "-", "+")]
    [InlineData("not_fraud fraud not_fraud fraud", "not_fraud", "fraud")]
    [InlineData("cat dog cat dog", "cat", "dog")]
    public void BothFormatsFindTheSameClasses(string labels, string negative, string positive)
    {
        foreach (Func<string, string> row in new Func<string, string>[]
        {
            label => $"{label} 1:5\n", label => $"5,{label}\n",
        })
        {
            DataSet data = Sample.Read(string.Concat(labels.Split(' ').Select(row)));
            Assert.Equal(new ClassLabels(negative, positive), ClassLabels.Find(data));
            Assert.Equal([0, 1, 0, 1], data.Classes());
            Assert.Equal([1, 0, 1, 0], data.Classes(ClassLabels.Find(data, positive: negative)));
        }
    }

    [Fact]
    public void WrongLabelsAreNamedWithTheirLine()
    {
        DataSet three = Sample.Read("1 1:1\n2 1:1\n\n3 1:1");
        Assert.Contains(
            "line 4: the label '3' is a third class, after '1' and '2'", Sample.Refusal(() => ClassLabels.Find(three)));
        Assert.Contains(
            "line 4: the label '3' is neither", Sample.Refusal(() => three.ToRows(new ClassLabels("1", "2"))));
        Assert.Contains("has the label '1'", Sample.Refusal(() => ClassLabels.Find(Sample.Read("1 1:1\n+1 1:2"))));
        Assert.Contains("--positive is '7'", Sample.Refusal(() => ClassLabels.Find(Sample.Read("1 1:1\n2 1:2"), "7")));
        Assert.Contains(
            "line 2: the label 'cat' is not a number", Sample.Refusal(() => Sample.Read("x,y\n1,cat").ToRows()));
    }
}
