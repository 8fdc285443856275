//! A temporary folder to run the command in, and the files that most tests put there.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use iccpack::{Optimizer, Outcome};
use iccpack_fixtures::{jpeg, png, profiles};
use serde_json::Value;
use walkdir::WalkDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_iccpack");

pub fn photo() -> Vec<u8> {
    jpeg::embed(&jpeg::rgb(), &profiles::srgb().build())
}

pub fn drawing() -> Vec<u8> {
    png::embed(&png::rgb(), &profiles::display_p3().build())
}

/// What the library makes of a file at the default level.
pub fn shrunk(file: &[u8]) -> Vec<u8> {
    static OPTIMIZER: LazyLock<Optimizer> = LazyLock::new(Optimizer::default);
    match OPTIMIZER.optimize(file) {
        Outcome::Shrunk(shrunk) => shrunk.data,
        other => panic!("{other:?}"),
    }
}

pub fn year_2001() -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::new(1_000_000_000, 123_000_000)
}

pub struct Sandbox(tempfile::TempDir);

/// How a command ended.
#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let sandbox = Self::new();
        for (name, bytes) in files {
            sandbox.put(name, bytes);
        }
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: impl AsRef<Path>, bytes: &[u8]) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn metadata(&self, name: &str) -> fs::Metadata {
        self.path(name).symlink_metadata().unwrap()
    }

    pub fn modified(&self, name: &str) -> SystemTime {
        self.metadata(name).modified().unwrap()
    }

    pub fn backdate(&self, name: &str) {
        let file = fs::File::options().write(true).open(self.path(name));
        file.unwrap().set_modified(year_2001()).unwrap();
    }

    /// The contents of every regular file below a folder, by relative path.
    pub fn tree(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let root = self.path(folder);
        let entries = WalkDir::new(&root).into_iter().map(Result::unwrap);
        let files = entries.filter(|entry| entry.file_type().is_file());
        let pair = |path: &Path| (path.strip_prefix(&root).unwrap().into(), self.read(path));
        files.map(|file| pair(file.path())).collect()
    }

    pub fn names(&self, folder: &str) -> Vec<String> {
        let names = self.tree(folder).into_keys();
        names
            .map(|name| name.display().to_string().replace('\\', "/"))
            .collect()
    }

    /// `arguments` are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command
            .current_dir(self.path(""))
            .args(arguments.split_whitespace());
        command
    }

    /// The command, started by a shell that first runs `preamble`.
    pub fn command_after(&self, preamble: &str, arguments: &str) -> Command {
        let script = format!("{preamble} && exec \"$0\" {arguments}");
        let mut command = Command::new("sh");
        command
            .current_dir(self.path(""))
            .args(["-c", &script, PROGRAM]);
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.pipe(arguments, &[])
    }

    pub fn pipe(&self, arguments: &str, input: &[u8]) -> Ran {
        Ran::of(self.command(arguments), input)
    }
}

impl Ran {
    pub fn of(command: Command, input: &[u8]) -> Self {
        let output = assert_cmd::Command::from_std(command)
            .write_stdin(input)
            .output()
            .unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        Self {
            status: output.status.code(),
            stdout: output.stdout,
            stderr,
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, message: &str) -> Self {
        assert!(
            self.stderr.contains(message),
            "no {message:?} in:\n{}",
            self.stderr
        );
        self
    }

    pub fn text(&self) -> String {
        String::from_utf8(self.stdout.clone()).unwrap()
    }

    /// Each line of standard output.
    pub fn json(&self) -> Vec<Value> {
        let lines = str::from_utf8(&self.stdout).unwrap().lines();
        lines
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }
}
