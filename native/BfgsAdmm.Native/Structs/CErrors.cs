using System.Text.Unicode;

namespace BfgsAdmm.Native.Structs;

internal unsafe struct CErrors : IVersioned<CErrors>
{
    public long Size;
    public long Kind;
    public double* StandardErrors;
    public double* PValues;
    public double* Lower;
    public double* Upper;
    public byte* Reason;
    public long ReasonCapacity;
    public long Exist;
    public double Dispersion;

    public static string Name => "bfgs_admm_errors";

    public readonly Fitter Apply(Fitter fitter)
    {
        Arguments.InRange(ReasonCapacity, Reason is null ? 0 : 1, int.MaxValue, "errors.reason_capacity");
        return fitter with
        {
            StandardErrors = Arguments.Choice(Kind, "errors.kind", StandardErrorKind.Model, StandardErrorKind.Robust),
        };
    }

    public void Fill(StandardErrors errors, PointShape shape)
    {
        int length = shape.Classes > 0 ? shape.Length : shape.Length + 1;
        Arguments.Deliver(errors.Values.Span, StandardErrors, length);
        Arguments.Deliver(errors.PValues.Span, PValues, length);
        Arguments.Deliver(errors.Lower.Span, Lower, length);
        Arguments.Deliver(errors.Upper.Span, Upper, length);
        (Exist, Dispersion) = (errors.Reason is null ? 1 : 0, errors.Dispersion ?? double.NaN);
        if (Reason is not null)
        {
            Utf8.FromUtf16(errors.Reason, new Span<byte>(Reason, (int)ReasonCapacity - 1), out _, out int written);
            Reason[written] = 0;
        }
    }
}
