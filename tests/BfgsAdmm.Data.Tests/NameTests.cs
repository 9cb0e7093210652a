using BfgsAdmm.Data.Reading;

namespace BfgsAdmm.Data.Tests;

public class NameTests
{
    [Theory]
    [InlineData(0, 0)]
    [InlineData(60, 0)]
    [InlineData(0, 60)]
    [InlineData(60, 60)]
    [InlineData(5000, 5000)]
    public void ShortenedNamesStayApartAndShort(int before, int after)
    {
        string[] names = [.. "abc".Select(letter => new string('x', before) + letter + new string('y', after))];
        string[] shown = PlainText.ShortenApart([.. names, new string('z', 90)], 12);
        Assert.Equal(4, shown.Distinct().Count());
        Assert.All(shown, name => Assert.InRange(name.Length, 1, 400));
        Assert.Equal("zzzzzz...zzzzzz", shown[3]);
    }

    [Fact]
    public void ShorteningSplitsNoCharacter() =>
        Assert.Equal("😀...😀", PlainText.Shorten(string.Concat(Enumerable.Repeat("😀", 9)), 6));

    [Theory]
    [InlineData("area", "area_m2")]
    [InlineData("Floor Area", "floor_area")]
    [InlineData("colour", "color")]
    [InlineData("t", "t (s)")]
    [InlineData("age", null)]
    public void ARenamedColumnIsFound(string name, string? match) =>
        Assert.Equal(match, SimilarNames.Closest(name, ["id", "color", "floor_area", "area_m2", "t (s)"]));
}
