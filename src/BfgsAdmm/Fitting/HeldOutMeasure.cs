namespace BfgsAdmm;

/// <summary>What chooses the step of a path, on the rows that are held out.</summary>
public enum HeldOutMeasure
{
    /// <summary>The least mean loss, which is also the least deviance.</summary>
    Loss,

    /// <summary>The least share of the weight that gets a wrong class.</summary>
    Error,

    /// <summary>
    /// The largest area under the ROC curve, of two classes. The processes share the scores of the rarer one.
    /// </summary>
    Auc,
}
