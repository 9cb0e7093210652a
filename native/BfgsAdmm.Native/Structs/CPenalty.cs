namespace BfgsAdmm.Native.Structs;

internal unsafe struct CPenalty : IVersioned<CPenalty>
{
    public long Size;
    public delegate* unmanaged<void*, long, double*, double*, int> Value;
    public delegate* unmanaged<void*, long, double*, double, int> Prox;
    public void* User;
    public double L1;
    public double L2;

    public static string Name => "bfgs_admm_penalty";

    public readonly IRegularizer ToRegularizer()
    {
        var builtIn = new Penalty { L1 = L1, L2 = L2 };
        if (Value is null && Prox is null)
        {
            return builtIn;
        }

        Arguments.RequirePointer(Value, "penalty.value");
        Arguments.RequirePointer(Prox, "penalty.prox");
        return builtIn == new Penalty()
            ? new CallbackRegularizer(this)
            : throw new BadInputException("The built-in terms of a penalty cannot be combined with your own value and prox.");
    }
}
