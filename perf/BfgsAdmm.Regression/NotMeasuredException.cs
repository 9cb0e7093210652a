namespace BfgsAdmm.Regression;

/// <summary>
/// A peer or a data set is missing, or a result is wrong, so a figure cannot be given. It fails the run.
/// </summary>
internal sealed class NotMeasuredException(string message) : Exception(message);
