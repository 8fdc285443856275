//! Files and signals on Unix.

use std::ffi::{OsStr, c_int};
use std::fs::{DirBuilder, File, Metadata, OpenOptions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt, fchown, symlink};
use std::path::Path;
use std::sync::Arc;

use rustix::fs::{AtFlags, CWD, linkat};
use rustix::process::{Resource, getrlimit};
use xattr::FileExt as _;

use crate::batch::Access;
use crate::sys::signal::is_ignored;

/// Attributes that the kernel derives from a file's contents.
const DERIVED_ATTRIBUTES: [&str; 2] = ["security.ima", "security.evm"];

/// Opens a file that a walk found, even if it has since been swapped for a link or a pipe.
pub fn open_without_following(path: &Path) -> io::Result<File> {
    let flags = libc::O_NOFOLLOW | libc::O_NONBLOCK;
    OpenOptions::new().read(true).custom_flags(flags).open(path)
}

pub fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.read_at(buffer, offset)
}

pub fn create_file(path: &Path, access: Access<'_>) -> io::Result<File> {
    writing(access).create_new(true).open(path)
}

fn writing(access: Access<'_>) -> OpenOptions {
    let mut options = OpenOptions::new();
    options.write(true).mode(match access {
        Access::Private => 0o600,
        Access::Default => 0o666,
        Access::Like(model) => model.mode() & 0o777,
    });
    options
}

/// Creates a file that has no name yet, where the system can.
#[cfg(target_os = "linux")]
pub fn create_unnamed(folder: &Path, access: Access<'_>) -> Option<File> {
    writing(access)
        .custom_flags(libc::O_TMPFILE)
        .open(folder)
        .ok()
}

#[cfg(not(target_os = "linux"))]
pub fn create_unnamed(_folder: &Path, _access: Access<'_>) -> Option<File> {
    None
}

/// Gives an unnamed file a name that nothing else has.
pub fn give_name(file: &File, path: &Path) -> io::Result<()> {
    let unnamed = format!("/proc/self/fd/{}", file.as_raw_fd());
    Ok(linkat(CWD, unnamed, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

/// Creates a folder that we can fill, and that others can read no more than `model`.
pub fn create_folder(path: &Path, model: &Metadata) -> io::Result<()> {
    let mode = model.mode() & 0o777 | 0o700;
    DirBuilder::new().mode(mode).create(path)
}

pub fn create_link(text: &Path, link: &Path) -> io::Result<()> {
    symlink(text, link)
}

pub fn hard_links(metadata: &Metadata) -> u64 {
    metadata.nlink()
}

/// Whether two looks at a path saw one file that nothing touched in between.
pub fn is_unchanged(before: &Metadata, now: &Metadata) -> bool {
    let stamp = |m: &Metadata| (m.dev(), m.ino(), m.len(), m.mtime(), m.mtime_nsec());
    // The change time shows even a writer that puts the modification time back. It also moves
    // when we replace another of the file's names.
    let same_ctime = (before.ctime(), before.ctime_nsec()) == (now.ctime(), now.ctime_nsec());
    stamp(before) == stamp(now) && (same_ctime || now.nlink() < before.nlink())
}

/// Gives `new` the owner, extended attributes (with ACLs) and mode of `old`.
///
/// The order matters: a change of owner clears set-ID bits, and a read-only mode forbids
/// setting attributes.
pub fn copy_attributes(old: &File, metadata: &Metadata, new: &File) -> io::Result<()> {
    let lost = |what: &'static str| {
        move |error: io::Error| {
            io::Error::new(error.kind(), format!("its {what} would be lost: {error}"))
        }
    };
    let fresh = new.metadata()?;
    if (fresh.uid(), fresh.gid()) != (metadata.uid(), metadata.gid()) {
        fchown(new, Some(metadata.uid()), Some(metadata.gid())).map_err(lost("owner"))?;
    }
    copy_extended_attributes(old, new).map_err(lost("extended attributes"))?;
    if fresh.mode() != metadata.mode() {
        new.set_permissions(metadata.permissions())
            .map_err(lost("mode"))?;
    }
    Ok(())
}

fn copy_extended_attributes(old: &File, new: &File) -> io::Result<()> {
    let names = |file: &File| match file.list_xattr() {
        Err(error) if is_unsupported(&error) => Ok(Vec::new()),
        listed => listed.map(Vec::from_iter),
    };
    // A folder's default ACL would let in people whom the old file kept out.
    for inherited in names(new)? {
        if inherited == "system.posix_acl_access" {
            new.remove_xattr(&inherited)?;
        }
    }
    for name in names(old)? {
        if DERIVED_ATTRIBUTES.iter().any(|derived| name == *derived) {
            continue;
        }
        // Setting a security label may be forbidden even when it changes nothing.
        if let Some(value) = old.get_xattr(&name)?
            && new.get_xattr(&name)?.as_ref() != Some(&value)
        {
            new.set_xattr(&name, &value)?;
        }
    }
    Ok(())
}

fn is_unsupported(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported
        || matches!(error.raw_os_error(), Some(libc::ENOTSUP | libc::EINVAL))
}

/// Asks the disk to start on a file's data, so that a later sync has less to wait for.
pub fn start_writeback(file: &File) {
    // Linux answers this advice by writing the dirty pages out. It is only a hint.
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed);
    #[cfg(not(target_os = "linux"))]
    let _ = file;
}

/// Makes the names in a folder durable, where the file system has a way to.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if is_unsupported(&error) => Ok(()),
        // A drop box can be written but not opened.
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
        result => result,
    }
}

pub fn open_file_limit() -> u64 {
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}

pub fn path_from_bytes(bytes: &[u8]) -> Option<&Path> {
    Some(Path::new(OsStr::from_bytes(bytes)))
}

/// The signals that ask us to stop, less those that `nohup` or a shell told us to ignore.
pub fn stop_signals() -> Vec<c_int> {
    let signals = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];
    signals.into_iter().filter(|&s| !is_ignored(s)).collect()
}

/// Turns a write past `ulimit -f` from sudden death into an error.
pub fn survive_file_size_limit() -> io::Result<()> {
    let unread = Arc::new(std::sync::atomic::AtomicBool::new(false));
    signal_hook::flag::register(libc::SIGXFSZ, unread).map(drop)
}
