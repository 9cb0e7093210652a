using System.Collections;

namespace BfgsAdmm.Native;

/// <summary>The caller's numbers as a list, not copied.</summary>
internal sealed unsafe class CallerList(int* start, int count) : IReadOnlyList<int>
{
    public int Count => count;

    public int this[int index] => new ReadOnlySpan<int>(start, count)[index];

    public IEnumerator<int> GetEnumerator() => Enumerable.Range(0, count).Select(index => this[index]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
