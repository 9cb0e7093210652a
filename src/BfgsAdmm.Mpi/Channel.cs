namespace BfgsAdmm.Mpi;

/// <summary>
/// Messages between ranks, where a wait ends with an exception if any rank has failed or its peer has left.
/// </summary>
internal sealed unsafe class Channel(Mailbox mailbox, int rank, int size)
{
    private const int DataTag = 1, NoticeTag = 2;

    private static readonly TimeSpan NoticeTime = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ClosingTime = TimeSpan.FromSeconds(3);

    private readonly List<(int Rank, nint Values, int Count)> notices = [];
    private readonly nint[] arrivals = new nint[2 * size];

    /// <summary>
    /// The failure of the lowest rank heard from. After a complete <see cref="Close"/> it is the same on all ranks.
    /// </summary>
    public RankFailure? Failure { get; private set; }

    /// <summary>The CPU time of all threads while this rank's messages were under way.</summary>
    public TimeSpan Waited { get; private set; }

    public void Exchange(ReadOnlySpan<Transfer> transfers)
    {
        if (Failure is not null)
        {
            throw Failure.ToException();
        }

        mailbox.Recycle();
        for (int i = 0; i < transfers.Length; i++)
        {
            Transfer each = transfers[i];
            arrivals[i] = each.ReceiveCount > 0
                ? (nint)mailbox.Receive(each.Rank, DataTag, each.ReceiveCount, each.IsLent ? each.Receive : null)
                : 0;
        }

        foreach (Transfer transfer in transfers)
        {
            if (transfer is { SendCount: > 0, IsLent: true })
            {
                mailbox.Send(transfer.Rank, DataTag, transfer.Send, transfer.SendCount);
            }
            else if (transfer.SendCount > 0)
            {
                mailbox.Send(transfer.Rank, DataTag, new ReadOnlySpan<double>(transfer.Send, transfer.SendCount));
            }
        }

        Wait();
        for (int i = 0; i < transfers.Length; i++)
        {
            new ReadOnlySpan<double>((double*)arrivals[i], transfers[i].IsLent ? 0 : transfers[i].ReceiveCount)
                .CopyTo(new Span<double>(transfers[i].Receive, transfers[i].ReceiveCount));
        }
    }

    /// <summary>Tells all other ranks, unless this rank is only passing on a failure that they know of.</summary>
    public void Fail(RankFailure failure)
    {
        if (Failure is not null)
        {
            return;
        }

        Failure = failure;
        double[] notice = failure.Encode();
        for (int other = 1; other < size; other++)
        {
            mailbox.Send((rank + other) % size, NoticeTag, notice);
        }

        // The host may not call MPI again for a long time, so the notices are pushed out now.
        mailbox.CancelReceives(DataTag);
        for (var patience = new Patience(); !mailbox.Poll() && patience.Waited < NoticeTime; patience.Pause())
        {
            Drain();
        }
    }

    /// <summary>
    /// Waits until all ranks are closing and every message has arrived. After a failure it waits a few seconds at most,
    /// and returns false if that was not enough.
    /// </summary>
    /// <param name="partners">The ranks that would wait for this one, besides those it has written to.</param>
    public bool Close(IEnumerable<int> partners)
    {
        foreach (int partner in Failure is null ? partners.Union(mailbox.Correspondents).ToArray() : [])
        {
            mailbox.Send(partner, DataTag, []);
        }

        double* sentTo = mailbox.CountMessages();
        Patience? sinceFailure = null;
        for (var patience = new Patience(); !(sinceFailure?.Waited > ClosingTime); patience.Pause())
        {
            Drain();
            if (mailbox.Poll() && mailbox.Received == sentTo[rank])
            {
                ReadNotices();
                return true;
            }

            sinceFailure ??= Failure is not null || notices.Count > 0 ? new Patience() : null;
        }

        ReadNotices();
        return false;
    }

    private void Wait()
    {
        // Asking for the CPU time takes longer than most waits, so short ones count as work.
        (TimeSpan? before, var patience) = ((TimeSpan?)null, new Patience());
        while (!mailbox.Poll() && mailbox.Surprise is null)
        {
            before ??= patience.IsSpinning ? null : Environment.CpuUsage.TotalTime - Patience.Spinning;
            if (patience.Pause() && mailbox.Probe(NoticeTag) is (int sender, int count))
            {
                notices.Add((sender, (nint)mailbox.Receive(sender, NoticeTag, count), count));
                mailbox.CancelReceives(DataTag);
                while (mailbox.Awaits(NoticeTag))
                {
                    mailbox.Poll();
                    patience.Pause();
                }

                ReadNotices();
                throw Failure!.ToException();
            }
        }

        Waited += before is null ? TimeSpan.Zero : Environment.CpuUsage.TotalTime - before.Value;
        if (mailbox.Surprise is (int peer, int length))
        {
            throw new InvalidOperationException(
                $"Rank {peer} {(length == 0 ? "disposed of its communicator" : "made another call")} while rank {rank} "
                + "waited for it. All ranks must make the same solver calls.");
        }
    }

    // Receiving what nobody wants any more lets its senders finish.
    private void Drain()
    {
        while (mailbox.Probe(NoticeTag) is (int sender, int count))
        {
            notices.Add((sender, (nint)mailbox.Receive(sender, NoticeTag, count), count));
        }

        while (mailbox.Probe(DataTag) is (int sender, int count))
        {
            mailbox.Receive(sender, DataTag, count);
        }
    }

    private void ReadNotices()
    {
        if (notices.Count > 0 && !mailbox.Awaits(NoticeTag) && notices.MinBy(notice => notice.Rank) is var first
            && !(Failure?.Rank <= first.Rank))
        {
            Failure = RankFailure.Decode(first.Rank, new ReadOnlySpan<double>((double*)first.Values, first.Count));
        }
    }
}
