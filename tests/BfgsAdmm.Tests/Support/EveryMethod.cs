namespace BfgsAdmm.Tests;

/// <summary>The methods that must keep the library's promises.</summary>
public sealed class EveryMethod : TheoryData<Method>
{
    public EveryMethod()
    {
        Add(Method.Auto);
        Add(Method.Paper);
        Add(Method.FirstOrder);
        Add(Method.PgExtra);
        Add(Method.P2d2);
    }
}
