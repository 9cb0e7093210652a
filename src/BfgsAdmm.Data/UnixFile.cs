using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace BfgsAdmm.Data;

/// <summary>What the kernel knows of a file.</summary>
/// <param name="Identity">The device and the inode, which are the same under every name of the file.</param>
/// <param name="IsStream">Whether it is a pipe, a socket or a character device, which keep no contents.</param>
/// <param name="IsBlockDevice">Whether it is a disk.</param>
/// <param name="Owner">Its user.</param>
/// <param name="Group">Its group.</param>
internal sealed record FileStatus(string Identity, bool IsStream, bool IsBlockDevice, uint Owner, uint Group);

/// <summary>The calls on files that .NET lacks. Where the system lacks one too, it does nothing.</summary>
internal static unsafe partial class UnixFile
{
    private const int CurrentFolder = -100;
    private const uint BasicFields = 0x7ff, Unchanged = uint.MaxValue;
    private const int TypeBits = 0xf000, Pipe = 0x1000, CharacterDevice = 0x2000, BlockDevice = 0x6000, Socket = 0xc000;

    /// <summary>Follows links. Null if there is no such file, and on Windows.</summary>
    public static FileStatus? Status(string path)
    {
        var statx = (delegate* unmanaged<int, byte*, int, uint, Statx*, int>)Function("statx");
        Statx found;
        RuntimeStatus known;
        fixed (byte* name = Terminated(path))
        {
            // Other systems lack statx, as do old C libraries, and some containers forbid it.
            return statx is not null && statx(CurrentFolder, name, 0, BasicFields, &found) == 0
                    ? Describe(found.Device, found.Inode, found.Mode, found.Owner, found.Group)
                : !OperatingSystem.IsWindows() && RuntimeStat(name, &known) == 0
                    ? Describe(known.Device, known.Inode, known.Mode, known.Owner, known.Group)
                : null;
        }
    }

    /// <summary>Only root may give a file away; others can still keep a group that they belong to.</summary>
    public static void CopyOwner(FileStatus from, SafeFileHandle to)
    {
        var change = (delegate* unmanaged<int, uint, uint, int>)Function("fchown");
        int descriptor = (int)to.DangerousGetHandle();
        if (change is not null && change(descriptor, from.Owner, from.Group) != 0)
        {
            change(descriptor, Unchanged, from.Group);
        }
    }

    /// <summary>Makes a rename survive a power cut. Some file systems cannot, and that is no reason to fail.</summary>
    public static void SyncFolder(string folder)
    {
        var open = (delegate* unmanaged<byte*, nint>)Function("opendir");
        fixed (byte* name = Terminated(folder))
        {
            if (open is not null && open(name) is nint opened and not 0)
            {
                int descriptor = ((delegate* unmanaged<nint, int>)Function("dirfd"))(opened);
                ((delegate* unmanaged<int, int>)Function("fsync"))(descriptor);
                ((delegate* unmanaged<nint, int>)Function("closedir"))(opened);
            }
        }
    }

    private static FileStatus Describe(ulong device, ulong inode, int mode, uint owner, uint group)
    {
        int type = mode & TypeBits;
        return new FileStatus(
            $"{device}:{inode}", type is Pipe or CharacterDevice or Socket, type == BlockDevice, owner, group);
    }

    // The stat behind .NET's own file functions, which hides how each system lays out its struct.
    [LibraryImport("libSystem.Native", EntryPoint = "SystemNative_Stat")]
    private static partial int RuntimeStat(byte* path, RuntimeStatus* status);

    private static byte[] Terminated(string path) => Encoding.UTF8.GetBytes(path + '\0');

    private static nint Function(string name) =>
        NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), name, out nint address) ? address : 0;

    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private struct RuntimeStatus
    {
        [FieldOffset(4)]
        public int Mode;

        [FieldOffset(8)]
        public uint Owner;

        [FieldOffset(12)]
        public uint Group;

        [FieldOffset(88)]
        public ulong Device;

        [FieldOffset(104)]
        public ulong Inode;
    }

    // Unlike struct stat, this has one layout on every processor.
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private struct Statx
    {
        [FieldOffset(20)]
        public uint Owner;

        [FieldOffset(24)]
        public uint Group;

        [FieldOffset(28)]
        public ushort Mode;

        [FieldOffset(32)]
        public ulong Inode;

        [FieldOffset(136)]
        public ulong Device;
    }
}
