namespace BfgsAdmm.Numerics;

/// <summary>
/// The SplitMix64 generator. Unlike <see cref="Random"/>, its sequence is fixed for good, so a seed stays valid.
/// </summary>
internal struct SplitMix(ulong seed)
{
    private ulong state = seed;

    public ulong Next()
    {
        ulong z = state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    public int NextBelow(int limit) => (int)(((Next() >> 32) * (ulong)limit) >> 32);

    public double NextDouble() => (Next() >> 11) * (1.0 / (1UL << 53));
}
