using System.Text;

namespace BfgsAdmm.Data.Tests;

public class FuzzTests
{
    private static readonly string[] Seeds =
    [
        "# c\n+1 qid:1 1:0.5 3:-2e3 # d\n-1\n1 7:1 0:4\n",
        "Title\r\n,a,\"b\r\nc\",y\r\n0,1.5,\"2\",yes\r\n1,3,4,no\r\n",
        "sep=;\na;b;y\n1,5;1.234,5;0\n2;3;1",
        "# a b y\n1 2 0\n3\t4 1\n",
        "a,y\n",
        "a,b,y\nred,5%,0\n# 2,,1\n'x',7%,1\nTotal,$9,2\n",
        "a,b,y\nyes,p,0\nno,NA,1\n",
        "",
    ];

    private static readonly string[] Pieces =
    [
        "\n", "\r", "\"", ",", ";", "\t", " ", ":", "#", "# ", ".", "-", "e", "0", "1", "a", "y", "NA", "99999999999",
        "\uFEFF", "\u00A0", "\u2212", "\0", "\u001A", "\u001B",
    ];

    private static readonly ReadOptions[] Options =
    [
        new(),
        new() { Format = DataFormat.Libsvm, IndexBase = 1 },
        new() { Format = DataFormat.Table, AllowEmpty = true },
        new() { Header = true, DecimalComma = true, AllowEmpty = true },
        new() { Header = false, Delimiter = ' ' },
        new() { LabelColumn = "1", WeightColumn = "2", IgnoreColumns = ["y"] },
        new() { Model = new ModelColumns(2, ["a", "b"], "y") },
        new() { Model = new ModelColumns(2, IndexBase: 0, LabelPosition: 0) },
        new() { Missing = MissingValues.Mean, ReferenceLevels = ReferenceLevels.EveryColumn },
        new() { Missing = MissingValues.Drop, CategoricalColumns = ["1"] },
        new()
        {
            Missing = MissingValues.Drop,
            Model = new ModelColumns(2, ["a=red", "b"], "y")
            {
                Inputs = [new("a", ColumnKind.Category) { Levels = ["red"] }, new("b", ColumnKind.Percent)],
            },
        },
        new() { Missing = MissingValues.Drop, MissingMarks = ["-", "1"], CategoricalColumns = ["y"] },
        new() { Missing = MissingValues.Mean, ExposureColumn = "2", Loss = Loss.Logistic },
        new() { Model = new ModelColumns(1) { Notation = new(true, true, "cp1251", ["0"]), HasExactLabels = true } },
        new() { RowFilter = row => row % 2 == 1, Encoding = "shift_jis" },
    ];

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void DamagedFilesGiveValidRowsOrAPlainRefusal(int seed)
    {
        const int Trials = 10_000;
        var random = new Random(seed);
        int accepted = 0;
        for (int trial = 0; trial < Trials; trial++)
        {
            byte[] bytes = Damage(Seeds[random.Next(Seeds.Length)], random);
            ReadOptions options = Options[random.Next(Options.Length)];
            DataSet? data = null;
            Exception? error = Record.Exception(() => data = Sample.Read(bytes, options));
            if (error is BadInputException)
            {
                Assert.StartsWith("sample", error.Message);
                Assert.DoesNotContain(error.Message, letter => char.IsControl(letter) && letter != '\n');
                continue;
            }

            Assert.True(error is null, $"{Convert.ToHexString(bytes)} with {options}: {error}");
            if (data!.Census.Seen.All(seen => seen.Label.Word is null))
            {
                Assert.Equal(data.Count, data.ToRows().Count);
                accepted++;
            }
        }

        Assert.InRange(accepted, Trials / 20, Trials - (Trials / 20));
    }

    private static byte[] Damage(string text, Random random)
    {
        List<byte> bytes = [.. Encoding.UTF8.GetBytes(text)];
        for (int edits = random.Next(7); edits > 0; edits--)
        {
            int at = random.Next(bytes.Count + 1);
            bytes.RemoveRange(at, Math.Min(random.Next(2) * random.Next(12), bytes.Count - at));
            bytes.InsertRange(at,
                random.Next(10) == 0
                    ? [(byte)random.Next(256)]
                    : Encoding.UTF8.GetBytes(Pieces[random.Next(Pieces.Length)]));
        }

        return [.. bytes];
    }
}
