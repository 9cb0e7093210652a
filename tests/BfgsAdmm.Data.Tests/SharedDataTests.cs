using System.Globalization;

namespace BfgsAdmm.Data.Tests;

public class SharedDataTests
{
    [SkippableTheory]
    [InlineData("ijcnn1.trn.bz2", 49_990, 22)]
    [InlineData("ijcnn1.tst.bz2", 91_701, 22)]
    [InlineData("Skin_NonSkin.txt", 245_057, 3)]
    [InlineData("a9a.txt", 32_561, 123)]
    [InlineData("a9a.t", 16_281, 122)]
    [InlineData("w8a", 49_749, 300)]
    [InlineData("mushrooms.txt", 8_124, 112)]
    [InlineData("phishing.txt", 11_055, 68)]
    [InlineData("heart_scale", 270, 13)]
    [InlineData("reuters.trn.bz2", 7_770, 8_315)]
    [InlineData("abalone.trn.bz2", 4_177, 8)]
    [InlineData("paper/skin_5000.svm", 5_000, 3)]
    [InlineData("paper/ijcnn1_5000.svm", 5_000, 22)]
    [InlineData("svmlight/svmlight_classification.txt", 6, 21)]
    [InlineData("svmlight/svmlight_invalid_order.txt", 1, 15)]
    public void FilesLoadAsTheyAre(string file, int count, int features)
    {
        Rows rows = DataFile.Read(Checkout.Shared($"data/{file}")).ToRows();
        Assert.Equal((count, features), (rows.Count, rows.Features));
    }

    [SkippableTheory]
    [InlineData("svmlight_invalid.txt", "line 1: the label 'python'")]
    [InlineData("svmlight_multilabel.txt", "line 2: '1,0' is several labels")]
    public void InvalidFilesAreRefused(string file, string cause)
    {
        string path = Checkout.Shared($"data/svmlight/{file}");
        Assert.Contains(cause, Sample.Refusal(() => DataFile.Read(path)));
    }

    [SkippableFact]
    public void ValuesMatchANaiveParser()
    {
        string path = Checkout.Shared("data/paper/ijcnn1_5000.svm");
        string[][] pairs =
            [.. File.ReadAllText(path).Split().Select(token => token.Split(':')).Where(parts => parts.Length == 2)];
        (_, int[] columns, double[] values) = DataFile.Read(path).Arrays();
        Assert.Equal(pairs.Select(pair => int.Parse(pair[0], CultureInfo.InvariantCulture) - 1), columns);
        Assert.Equal(pairs.Select(pair => double.Parse(pair[1], CultureInfo.InvariantCulture)), values);
    }
}
