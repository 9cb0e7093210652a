namespace BfgsAdmm.Tests;

/// <summary>For tests that read counters of the whole process.</summary>
[CollectionDefinition(nameof(RunsAlone), DisableParallelization = true)]
public sealed class RunsAlone;
