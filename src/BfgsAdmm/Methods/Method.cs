namespace BfgsAdmm;

/// <summary>The algorithm that runs in the round loop.</summary>
public enum Method
{
    /// <summary>Plans its own rounds: BFGS-ADMM over a graph, and Newton and BFGS steps.</summary>
    Auto,

    /// <summary>Algorithm 1 of the paper, exactly.</summary>
    Paper,

    /// <summary>The paper's variant without curvature.</summary>
    FirstOrder,

    /// <summary>PG-EXTRA (Shi, Ling, Wu and Yin), a first-order baseline.</summary>
    PgExtra,

    /// <summary>P2D2 (Alghunaim, Yuan and Sayed), a first-order baseline.</summary>
    P2d2,
}
