//! Atomic writes: a file is filled under a temporary name, and renamed when it is whole.

use std::ffi::OsStr;
use std::fs::{self, File, Metadata, OpenOptions, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, StdoutLock, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use tempfile::NamedTempFile;

use super::{interrupt, platform};

const PREFIX: &str = ".iccpack-";
const SUFFIX: &str = ".tmp";
const PROCESS_CHARACTERS: usize = 8;
const FILE_CHARACTERS: usize = 6;

/// How the names of this process's temporary files start. A process ID would repeat in containers.
static OWN_PREFIX: LazyLock<String> = LazyLock::new(|| {
    let random = RandomState::new().hash_one(()) as u32;
    format!("{PREFIX}{random:0PROCESS_CHARACTERS$x}")
});

/// Who may read a new file, before the umask is applied.
#[derive(Clone, Copy)]
pub(crate) enum CreateMode<'a> {
    Private,
    Default,
    Like(&'a Metadata),
}

/// A temporary file beside its target. Dropping it removes it.
pub(super) struct TempFile {
    temporary: NamedTempFile,
    target: PathBuf,
}

impl TempFile {
    pub fn new(target: &Path, mode: CreateMode<'_>) -> io::Result<Self> {
        interrupt::defer();
        let temporary = tempfile::Builder::new()
            .prefix(&*OWN_PREFIX)
            .rand_bytes(FILE_CHARACTERS)
            .suffix(SUFFIX)
            .make_in(folder_of(target), |path| platform::create_file(path, mode))?;
        // The lock tells other runs that this is no leftover. Should one remove the file all
        // the same, our rename fails and the target stays as it was.
        let _ = temporary.as_file().try_lock();
        let target = target.to_owned();
        Ok(Self { temporary, target })
    }

    pub fn file(&self) -> &File {
        self.temporary.as_file()
    }

    pub fn file_mut(&mut self) -> &mut File {
        self.temporary.as_file_mut()
    }

    /// Whether the target is the file that `before` describes, and untouched since.
    pub fn target_is_still(&self, before: &Metadata) -> bool {
        let now = self.target.symlink_metadata();
        now.is_ok_and(|now| platform::is_unchanged(before, &now))
    }

    pub fn target(&self) -> &Path {
        &self.target
    }

    /// Takes the target's name if nothing has it, and fails with `AlreadyExists` otherwise.
    fn create(self) -> io::Result<()> {
        let (file, path) = self.temporary.into_parts();
        platform::close(file)?;
        let Err(failed) = path.persist_noclobber(&self.target) else {
            return Ok(());
        };
        if self.target.symlink_metadata().is_ok() {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        // Some file systems can neither rename exclusively nor link.
        Ok(failed.path.persist(&self.target)?)
    }

    /// Returns once the file is on the disk.
    pub fn sync(&self) -> io::Result<()> {
        platform::sync(self.file())
    }

    /// Takes the target's place. Sync the file first, or a power cut may leave neither.
    pub fn replace(self) -> io::Result<()> {
        self.temporary.persist(&self.target)?;
        Ok(())
    }
}

/// Creates a file, whole or not at all, and fails with `AlreadyExists` if its name is taken.
///
/// A file that has no name until it is whole leaves nothing behind after a kill. It also locks its
/// folder once instead of twice, and not while its inode is found, so threads wait less.
pub(super) fn create_new(
    path: &Path,
    mode: CreateMode<'_>,
    fill: impl Fn(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    /// Naming can fail where creating works, as in a chroot without `/proc`.
    static NAMING_WORKS: AtomicBool = AtomicBool::new(true);
    interrupt::defer();
    if NAMING_WORKS.load(Ordering::Relaxed)
        && let Some(mut file) = platform::create_unnamed(folder_of(path), mode)
    {
        fill(&mut file)?;
        platform::check_written(&file)?;
        match platform::give_name(&file, path) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
                NAMING_WORKS.store(false, Ordering::Relaxed);
            }
            named => return named,
        }
    }
    let mut temp = TempFile::new(path, mode)?;
    fill(temp.file_mut())?;
    temp.create()
}

/// Writes a file that the user named, whole or not at all.
///
/// A file that is there keeps its mode, owner and attributes. A link stays a link, and a device
/// or pipe is written to directly.
pub(crate) fn write_atomically(
    path: &Path,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    write_as(path, CreateMode::Default, fill)
}

/// [`write_atomically`], with the mode that the file gets if it is new.
pub(super) fn write_as(
    path: &Path,
    mode: CreateMode<'_>,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|found| !found.is_file()) {
        let mut device = OpenOptions::new().write(true).open(path)?;
        return fill(&mut device).and_then(|()| platform::close(device));
    }
    let target = resolve(path)?;
    sweep(folder_of(&target));
    let mut temp = TempFile::new(
        &target,
        existing.as_ref().map_or(mode, |_| CreateMode::Private),
    )?;
    fill(temp.file_mut())?;
    interrupt::check()?;
    let Some(metadata) = existing else {
        return temp.create();
    };
    platform::copy_attributes(&File::open(&target)?, &metadata, temp.file())?;
    temp.sync()?;
    temp.replace()?;
    platform::sync_folder(folder_of(&target))
}

/// Writes to standard output, which the shell may have pointed at a file.
pub(crate) fn write_to_stdout(
    fill: impl FnOnce(&mut StdoutLock<'_>) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = io::stdout().lock();
    fill(&mut out)?;
    out.flush()?;
    platform::check_written(&out)
}

/// The absolute path, free of links, of a file that need not exist yet.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    match (path.canonicalize(), path.file_name()) {
        (Err(error), Some(name)) if error.kind() == io::ErrorKind::NotFound => {
            match path.read_link() {
                Ok(dangling) => resolve(&folder_of(path).join(dangling)),
                Err(_) => Ok(folder_of(path).canonicalize()?.join(name)),
            }
        }
        (resolved, _) => resolved,
    }
}

pub(super) fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

pub(super) fn is_temp_name(name: &OsStr) -> bool {
    let name = name.to_str().unwrap_or_default();
    let middle = name
        .strip_prefix(PREFIX)
        .and_then(|rest| rest.strip_suffix(SUFFIX));
    middle.is_some_and(|middle| {
        middle.len() == PROCESS_CHARACTERS + FILE_CHARACTERS
            && middle.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}

/// Removes a temporary file whose process has died. A failure costs only space, and is not told.
pub(super) fn remove_if_abandoned(temp: &Path) {
    let name = temp.file_name().and_then(OsStr::to_str);
    if name.is_some_and(|name| !name.starts_with(&*OWN_PREFIX))
        && let Ok(file) = platform::open_without_following(temp)
        && !matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock))
    {
        let _ = fs::remove_file(temp);
    }
}

/// Removes the abandoned temporary files in one folder.
pub(super) fn sweep(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if is_temp_name(&entry.file_name()) {
            remove_if_abandoned(&entry.path());
        }
    }
}
