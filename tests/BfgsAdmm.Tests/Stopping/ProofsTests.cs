using BfgsAdmm.Stopping;

namespace BfgsAdmm.Tests;

/// <summary>Each way to convergence, alone.</summary>
public sealed class ProofsTests
{
    private const double Target = 1e-10;

    private static readonly Verdict Near = new() { Gap = 1e-13, Yardstick = 1, FinalGap = Target, Noise = 1e-14 };
    private static readonly Evidence Unbounded = new(Near, double.PositiveInfinity) { Shape = LossShape.Exponential };
    private static readonly ModelEvidence Sound = new(1e-12, Finished: true, Resolved: true, Vanishing: 1e-22);

    [Fact]
    public void ABoundProvesOnlyWithinTheTarget()
    {
        Assert.Equal(new Finding(Proof.Duality, Target), Proofs.ByDuality(new Evidence(Near, Target)));
        Assert.Null(Proofs.ByDuality(new Evidence(Near, 2 * Target) { Vouching = 0 }));
    }

    [Fact]
    public void AGradientThatIsRoundingErrorServesOnlyAUsersLoss()
    {
        Evidence rounded = Unbounded with { IsRoundingError = true };

        Assert.Null(Proofs.ByZeroGradient(rounded));
        Assert.Equal(Near.Gap, Proofs.ByZeroGradient(rounded with { Shape = null })?.Gap);
        Assert.Equal(0, Proofs.ByZeroGradient(Unbounded with { Verdict = Near with { Gap = 0 } })?.Gap);
    }

    [Fact]
    public void AnEstimateCountsOnlyWhereABoundVouches()
    {
        Assert.Null(Proofs.ByVouchedEstimate(Unbounded with { Vouching = 2e-6 }, metricGap: 0));
        Assert.Equal(5e-11, Proofs.ByVouchedEstimate(Unbounded with { Vouching = 5e-7 }, 0)!.Value.Gap, 1e-20);
        Assert.Equal(2e-9, Proofs.ByVouchedEstimate(Unbounded with { Vouching = 5e-7 }, 1e-10)!.Value.Gap, 1e-20);
    }

    [Fact]
    public void ABarrierMustCoverTheWayToItsWitnessToo()
    {
        Assert.Equal(7e-11, Proofs.ByBarrier(Unbounded, aboveWitness: 5e-11, witnessGap: 2e-11)!.Value.Gap, 1e-20);
        Assert.Null(Proofs.ByBarrier(Unbounded, aboveWitness: 9e-11, witnessGap: 2e-11));
        Assert.Null(Proofs.ByBarrier(Unbounded, aboveWitness: -1, witnessGap: double.PositiveInfinity));
    }

    [Fact]
    public void AModelIsTrustedIfItIsFinishedSmoothAndResolvedOrVouchedFor()
    {
        Evidence corners = Unbounded with { Shape = LossShape.Pieces };

        Assert.Equal(new Finding(Proof.TrustedModel, Sound.Gap), Proofs.ByTrustedModel(Unbounded, Sound));
        Assert.Null(Proofs.ByTrustedModel(Unbounded, Sound with { Finished = false }));
        Assert.Null(Proofs.ByTrustedModel(Unbounded, Sound with { Resolved = false }));
        Assert.Null(Proofs.ByTrustedModel(corners, Sound));
        Assert.NotNull(Proofs.ByTrustedModel(corners with { Vouching = 1e-7 }, Sound with { Resolved = false }));
    }

    [Fact]
    public void AModelThatIsNotTrustedMustVanish()
    {
        Assert.Null(Proofs.ByVanishedGap(Unbounded, Sound));
        Assert.Null(Proofs.ByVanishedGap(Unbounded, Sound with { Gap = 0, Vanishing = -1 }));
        Assert.Equal(1e-23, Proofs.ByVanishedGap(Unbounded, Sound with { Gap = 1e-23, Resolved = false })?.Gap);
    }

    [Fact]
    public void WithoutAProofTheGapIsTheBoundOrTheYardstick()
    {
        Assert.Equal(new Finding(Proof.None, 1), Proofs.Unproved(Unbounded));
        Assert.Equal(new Finding(Proof.None, 0.01), Proofs.Unproved(new Evidence(Near, 0.01)));
    }
}
