namespace BfgsAdmm;

/// <summary>Data, settings or a file cannot be used. The message names the cause and the place.</summary>
public sealed class BadInputException : ArgumentException
{
    /// <summary>Creates the exception.</summary>
    public BadInputException(string message, Exception? innerException = null)
        : base(message, innerException)
    {
    }

    internal static void ThrowUnlessPositive(double value, string name)
    {
        if (!(value > 0 && double.IsFinite(value)))
        {
            throw new BadInputException(
                FormattableString.Invariant($"{name} must be positive and finite, but is {value}."));
        }
    }

    internal static void ThrowIfNegative(double value, string name)
    {
        if (!(value >= 0 && double.IsFinite(value)))
        {
            throw new BadInputException(
                FormattableString.Invariant($"{name} must be zero or positive and finite, but is {value}."));
        }
    }
}
