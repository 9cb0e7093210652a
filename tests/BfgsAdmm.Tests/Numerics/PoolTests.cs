using BfgsAdmm.Numerics;

namespace BfgsAdmm.Tests;

[Collection(nameof(RunsAlone))]
public sealed unsafe class PoolTests
{
    private readonly long rentedAtStart;

    public PoolTests()
    {
        // An arena that another test abandoned must not be finalised in the middle of this one.
        GC.Collect();
        GC.WaitForPendingFinalizers();
        rentedAtStart = NativePool.RentedBytes;
    }

    [Theory]
    [InlineData(1000)]
    [InlineData(1_000_003)]
    public void ZeroingByPagesClearsABlockAndNothingBesideIt(int length)
    {
        using var arena = new Arena();
        Pooled<double> buffer = arena.New<double>(length);
        buffer.Span.Fill(1);

        HugePages.Zero(buffer.Pointer + 1, (length - 2L) * sizeof(double));

        Assert.Equal((1, length - 2, 1), (buffer.Span[0], buffer.Span.Count(0.0), buffer.Span[^1]));
    }

    [Fact]
    public void BuffersAreAlignedZeroedAndApart()
    {
        for (int reuse = 0; reuse < 2; reuse++)
        {
            using var arena = new Arena();
            Pooled<double>[] buffers = [.. Draws.Lengths.Select(length => arena.New<double>(length))];
            foreach (Pooled<double> buffer in buffers)
            {
                Assert.Equal(0, (long)buffer.Pointer % 64);
                Assert.False(buffer.Span.ContainsAnyExcept(0));
                buffer.Span.Fill(buffer.Length);
            }

            Assert.All(buffers, buffer => Assert.False(buffer.Span.ContainsAnyExcept(buffer.Length)));
        }
    }

    [Fact]
    public void AReturnedBlockIsUsedAgain()
    {
        nint first;
        using (var scratch = new Scratch(1000))
        {
            first = (nint)scratch.Pointer;
            Assert.InRange(NativePool.RentedBytes - rentedAtStart, 8000, 10_000);
        }

        using var again = new Scratch(1000);
        Assert.Equal(first, (nint)again.Pointer);
    }

    [Fact]
    public void AGrowingBufferLeaksNothing()
    {
        using (var arena = new Arena())
        {
            Pooled<int> buffer = arena.New<int>();
            foreach (int length in Draws.Lengths)
            {
                buffer.Resize(length * length);
            }

            Assert.True(NativePool.RentedBytes > rentedAtStart);
        }

        Assert.Equal(rentedAtStart, NativePool.RentedBytes);
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void ADisposedSolverLeaksNothing(Method method)
    {
        foreach (Problem problem in Fits.EveryKind())
        {
            using (var solver = new Solver(problem, Fits.Settings(method) with { MaxRounds = 25 }))
            {
                solver.Solve();
                Assert.True(NativePool.RentedBytes > rentedAtStart);
            }

            Assert.Equal(rentedAtStart, NativePool.RentedBytes);
        }
    }

    [Theory]
    [ClassData(typeof(EveryMethod))]
    public void AFailedSetUpOrSolveLeaksNothing(Method method)
    {
        Problem problem = Fits.EveryKind().First();
        Assert.Throws<BadInputException>(
            () => new Solver(problem, Fits.Settings(method) with { Agents = Fits.Agents + 1 }));
        using (var solver = new Solver(problem, Fits.Settings(method)))
        {
            Assert.Throws<DivideByZeroException>(() => solver.Solve(_ => throw new DivideByZeroException()));
        }

        Assert.Equal(rentedAtStart, NativePool.RentedBytes);
    }
}
