//! What the standard library alone can do. Owners, ACLs and hard links are not seen.

use std::ffi::c_int;
use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use crate::batch::CreateMode;

pub fn open_without_following(path: &Path) -> io::Result<File> {
    File::open(path)
}

pub fn read_at(mut file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.seek(SeekFrom::Start(offset))?;
    file.read(buffer)
}

pub fn create_file(path: &Path, _mode: CreateMode<'_>) -> io::Result<File> {
    File::create_new(path)
}

pub fn create_unnamed(_folder: &Path, _mode: CreateMode<'_>) -> Option<File> {
    None
}

pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}

pub fn check_written<F>(_file: &F) -> io::Result<()> {
    Ok(())
}

pub fn give_name(_file: &File, _path: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn create_folder(path: &Path, _model: &Metadata) -> io::Result<()> {
    fs::create_dir(path)
}

pub fn create_link(_text: &Path, _link: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn hard_links(_metadata: &Metadata) -> u64 {
    1
}

pub fn is_unchanged(before: &Metadata, now: &Metadata) -> bool {
    before.len() == now.len() && before.modified().ok() == now.modified().ok()
}

pub fn copy_attributes(_old: &File, metadata: &Metadata, new: &File) -> io::Result<()> {
    new.set_permissions(metadata.permissions())
}

pub fn start_writeback(_file: &File) {}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub fn sync_folder(_folder: &Path) -> io::Result<()> {
    Ok(())
}

pub fn open_file_limit() -> u64 {
    u64::MAX
}

pub fn path_from_bytes(bytes: &[u8]) -> Option<&Path> {
    str::from_utf8(bytes).ok().map(Path::new)
}

pub fn stop_signals() -> Vec<c_int> {
    vec![signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM]
}

pub fn survive_file_size_limit() -> io::Result<()> {
    Ok(())
}
