namespace BfgsAdmm.Tests;

/// <summary>
/// Assertions with a tolerance that is relative for large values and absolute for small ones. NaN never passes.
/// </summary>
internal static class Close
{
    public static void Equal(double expected, double actual, double tolerance, string what) =>
        Equal([expected], [actual], tolerance, what);

    public static void Equal(Vec expected, Vec actual, double tolerance, string what) =>
        Equal(expected.ToArray(), actual.ToArray(), tolerance, what);

    public static void Equal(Mat expected, Mat actual, double tolerance, string what) =>
        Equal(expected.ToRowMajorArray(), actual.ToRowMajorArray(), tolerance, what);

    public static void Equal(ReadOnlySpan<double> expected, ReadOnlySpan<double> actual, double tolerance, string what)
    {
        Assert.Equal(expected.Length, actual.Length);
        for (int i = 0; i < expected.Length; i++)
        {
            if (!(Math.Abs(expected[i] - actual[i]) <= tolerance * Math.Max(1, Math.Abs(expected[i]))))
            {
                Assert.Fail(
                    $"{what}, entry {i} of {expected.Length}: expected {expected[i]:R}, but got {actual[i]:R}.");
            }
        }
    }

    public static void AtMost(double value, double bound, string what) =>
        Assert.True(value <= bound, $"{what}: {value:R} exceeds {bound:R}.");
}
