//! Files and signals on Unix.

use std::ffi::{OsStr, OsString, c_int};
use std::fs::{DirBuilder, File, Metadata, OpenOptions};
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt, fchown, symlink};
use std::path::Path;
use std::sync::Arc;

use rustix::fs::{AtFlags, CWD, linkat};
use rustix::process::{Resource, getrlimit};
use xattr::FileExt as _;

use crate::batch::CreateMode;
use crate::sys;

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

pub fn create_file(path: &Path, mode: CreateMode<'_>) -> io::Result<File> {
    writing(mode).create_new(true).open(path)
}

fn writing(mode: CreateMode<'_>) -> OpenOptions {
    let mut options = OpenOptions::new();
    options.write(true).mode(match mode {
        CreateMode::Private => 0o600,
        CreateMode::Default => 0o666,
        CreateMode::Like(model) => model.mode() & 0o777,
    });
    options
}

/// Creates a file that has no name yet, where the system can.
#[cfg(target_os = "linux")]
pub fn create_unnamed(folder: &Path, mode: CreateMode<'_>) -> Option<File> {
    writing(mode)
        .custom_flags(libc::O_TMPFILE)
        .open(folder)
        .ok()
}

#[cfg(not(target_os = "linux"))]
pub fn create_unnamed(_folder: &Path, _mode: CreateMode<'_>) -> Option<File> {
    None
}

/// Closes a file, and fails if the file system lost any of what was written to it.
pub fn close(file: File) -> io::Result<()> {
    sys::close::close(file.into())
}

/// The check of [`close`] for a file that must stay open. Linux makes it for each descriptor.
pub fn check_written(file: &impl AsFd) -> io::Result<()> {
    sys::close::close(file.as_fd().try_clone_to_owned()?)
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
    let attributes = extended_attributes(old).map_err(lost("extended attributes"))?;
    drop_inherited_acl(new).map_err(lost("ACL"))?;
    set_extended_attributes(new, &attributes).map_err(lost("extended attributes"))?;
    if new.metadata()?.mode() != metadata.mode() {
        new.set_permissions(metadata.permissions())
            .map_err(lost("mode"))?;
        // An NFSv4 server may discard the ACL when the mode changes.
        set_extended_attributes(new, &attributes).map_err(lost("ACL"))?;
    }
    Ok(())
}

fn attribute_names(file: &File) -> io::Result<Vec<OsString>> {
    match file.list_xattr() {
        Err(error) if is_unsupported(&error) => Ok(Vec::new()),
        listed => listed.map(Vec::from_iter),
    }
}

fn extended_attributes(file: &File) -> io::Result<Vec<(OsString, Vec<u8>)>> {
    let mut attributes = Vec::new();
    for name in attribute_names(file)? {
        if !DERIVED_ATTRIBUTES.iter().any(|derived| name == *derived)
            && let Some(value) = file.get_xattr(&name)?
        {
            attributes.push((name, value));
        }
    }
    Ok(attributes)
}

fn set_extended_attributes(file: &File, attributes: &[(OsString, Vec<u8>)]) -> io::Result<()> {
    for (name, value) in attributes {
        // Setting a security label may be forbidden even when it changes nothing.
        if file.get_xattr(name)?.as_ref() != Some(value) {
            file.set_xattr(name, value)?;
        }
    }
    Ok(())
}

/// A folder's default ACL would let in people whom the old file kept out.
fn drop_inherited_acl(file: &File) -> io::Result<()> {
    const ACL: &str = "system.posix_acl_access";
    match attribute_names(file)?.iter().any(|name| name == ACL) {
        true => file.remove_xattr(ACL),
        false => Ok(()),
    }
}

fn is_unsupported(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::Unsupported
        || matches!(
            error.raw_os_error(),
            Some(libc::ENOTSUP | libc::EINVAL | libc::ENOTTY)
        )
}

/// Asks the disk to start on a file's data, so that a later sync has less to wait for.
pub fn start_writeback(file: &File) {
    // Linux answers this advice by writing the dirty pages out. It is only a hint.
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed);
    #[cfg(not(target_os = "linux"))]
    let _ = file;
}

/// Returns once a file is on the disk.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // On macOS that was `F_FULLFSYNC`, which SMB and some other file systems refuse.
        Err(error) if is_unsupported(&error) => Ok(rustix::fs::fsync(file)?),
        result => result,
    }
}

/// Makes the names in a folder durable, where the file system has a way to.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    match File::open(folder).and_then(|folder| sync(&folder)) {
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
    signals
        .into_iter()
        .filter(|&s| !sys::signal::is_ignored(s))
        .collect()
}

/// Turns a write past `ulimit -f` from sudden death into an error.
pub fn survive_file_size_limit() -> io::Result<()> {
    let unread = Arc::new(std::sync::atomic::AtomicBool::new(false));
    signal_hook::flag::register(libc::SIGXFSZ, unread).map(drop)
}
