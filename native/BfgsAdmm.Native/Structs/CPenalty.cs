namespace BfgsAdmm.Native.Structs;

internal unsafe struct CPenalty : IVersioned<CPenalty>
{
    public long Size;
    public delegate* unmanaged<void*, long, double*, double*, int> Value;
    public delegate* unmanaged<void*, long, double*, double, int> Prox;
    public void* User;
    public double L1;
    public double L2;
    public double* L1Weights;
    public double GroupLasso;
    public int* Groups;
    public double* Lower;
    public double* Upper;
    public long AcrossClasses;

    public static string Name => "bfgs_admm_penalty";

    private readonly bool HasBuiltInTerms =>
        L1 != 0 || L2 != 0 || GroupLasso != 0 || L1Weights is not null || Groups is not null || Lower is not null
        || Upper is not null || AcrossClasses != 0;

    public readonly IRegularizer ToRegularizer(int features, HostModes modes)
    {
        if (Value is null && Prox is null)
        {
            // A penalty keeps its lists, and the caller's are ours only during the call.
            return new Penalty
            {
                L1 = L1,
                L2 = L2,
                L1Weights = Arguments.OptionalView(L1Weights, features).ToArray(),
                GroupLasso = GroupLasso,
                Groups = Arguments.OptionalView(Groups, features).ToArray(),
                Lower = Arguments.OptionalView(Lower, features).ToArray(),
                Upper = Arguments.OptionalView(Upper, features).ToArray(),
                AcrossClasses = Arguments.Flag(AcrossClasses, "penalty.across_classes"),
            };
        }

        Arguments.RequirePointer(Value, "penalty.value");
        Arguments.RequirePointer(Prox, "penalty.prox");
        return !HasBuiltInTerms
            ? new CallbackRegularizer(this, modes)
            : throw new BadInputException(
                "The built-in terms of a penalty cannot be combined with your own value and prox.");
    }
}
