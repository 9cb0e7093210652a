using System.Globalization;
using System.Text;
using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data.Tests;

public class NumberParserTests
{
    [Fact]
    public void RandomSpellingsGiveTheBitsOfDoubleParse()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 100_000; trial++)
        {
            string digits = new(random.GetItems<char>("00123456789", random.Next(1, 24)));
            string text = random.GetItems(["", "-", "+"], 1)[0]
                + (trial % 4 == 0 ? digits : digits.Insert(random.Next(digits.Length + 1), "."))
                + (trial % 3 == 0 ? FormattableString.Invariant($"e{random.Next(-40, 40)}") : "");
            AssertSameBits(text);
        }
    }

    [Theory]
    [InlineData("9007199254740993")]
    [InlineData("18446744073709551617")]
    [InlineData("1e23")]
    [InlineData("4.9e-324")]
    [InlineData("1.7976931348623157E+308")]
    [InlineData("1e-99999999999")]
    [InlineData("-0")]
    public void HardCasesGiveTheBitsOfDoubleParse(string text) => AssertSameBits(text);

    [Theory]
    [InlineData("")]
    [InlineData("-")]
    [InlineData(".")]
    [InlineData("e5")]
    [InlineData("1e")]
    [InlineData("1e+")]
    [InlineData("--1")]
    [InlineData("1.2.3")]
    [InlineData("1,5")]
    [InlineData("0x10")]
    [InlineData("1e999")]
    [InlineData("NaN")]
    [InlineData("3d2")]
    public void OtherTokensAreNotNumbers(string text) =>
        Assert.False(NumberParser.TryParse(Encoding.UTF8.GetBytes(text), (byte)'.', out _));

    private static void AssertSameBits(string text)
    {
        long expected = BitConverter.DoubleToInt64Bits(double.Parse(text, CultureInfo.InvariantCulture));
        foreach (char mark in ".,")
        {
            Assert.True(
                NumberParser.TryParse(Encoding.UTF8.GetBytes(text.Replace('.', mark)), (byte)mark, out double value),
                text);
            Assert.True(expected == BitConverter.DoubleToInt64Bits(value), text);
        }
    }
}
