namespace BfgsAdmm;

/// <summary>One thing that must be the same in all processes of a solve, or in a solve and its checkpoint.</summary>
internal readonly record struct Trait(string Name, string Value);
