namespace BfgsAdmm;

/// <summary>How curvature is stored.</summary>
public enum CurvatureKind
{
    /// <summary>Dense where that fits the memory budget and pays, otherwise limited.</summary>
    Auto,

    /// <summary>Whole matrices: memory grows with the square of the number of coordinates in use.</summary>
    Dense,

    /// <summary>A diagonal and a few recent steps: memory grows in proportion to it.</summary>
    Limited,
}
