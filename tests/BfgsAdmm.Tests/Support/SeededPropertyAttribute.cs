using FsCheck.Xunit;

namespace BfgsAdmm.Tests;

/// <summary>A property that sees the same cases in every run.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class SeededPropertyAttribute : PropertyAttribute
{
    public SeededPropertyAttribute() =>
        (Replay, Arbitrary, MaxTest, QuietOnSuccess) = ("(20210421,1618033989)", [typeof(Generators)], 60, true);
}
