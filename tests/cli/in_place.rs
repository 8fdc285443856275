//! What `optimize --in-place` keeps of a file besides its bytes.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use crate::sandbox::{Sandbox, photo, shrunk};

#[test]
fn mode_owner_and_extended_attributes_survive() {
    let sandbox = Sandbox::with(&[("a.jpg", &photo())]);
    let path = sandbox.path("a.jpg");
    // Only root gives files away, and not every file system has attributes.
    let _ = chown(&path, Some(1234), Some(5678));
    let _ = xattr::set(&path, "user.rating", b"5");
    fs::set_permissions(&path, PermissionsExt::from_mode(0o4440)).unwrap();
    let traits = || {
        let file = sandbox.metadata("a.jpg");
        (
            file.mode(),
            file.uid(),
            file.gid(),
            xattr::get(&path, "user.rating").ok(),
        )
    };
    let before = traits();
    sandbox.run("optimize a.jpg --in-place").exits(0);
    assert_eq!(sandbox.read("a.jpg"), shrunk(&photo()));
    assert_eq!(traits(), before);
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_does_not_inherit_its_folders_default_acl() {
    let entry = |kind: u32, rights: u32, id: u32| [kind | rights << 16, id];
    let entries = [
        entry(1, 6, !0),
        entry(2, 6, 1234),
        entry(4, 4, !0),
        entry(16, 6, !0),
        entry(32, 0, !0),
    ];
    let words = [2].into_iter().chain(entries.into_iter().flatten());
    let acl = Vec::from_iter(words.flat_map(u32::to_le_bytes));
    let sandbox = Sandbox::with(&[("in/plain.jpg", &photo()), ("in/shared.jpg", &photo())]);
    let _ = xattr::set(
        sandbox.path("in/shared.jpg"),
        "system.posix_acl_access",
        &acl,
    );
    let _ = xattr::set(sandbox.path("in"), "system.posix_acl_default", &acl);
    let acl_of = |name| xattr::get(sandbox.path(name), "system.posix_acl_access").ok();
    let before = ["in/plain.jpg", "in/shared.jpg"].map(acl_of);
    sandbox
        .run("optimize in --in-place")
        .exits(0)
        .says("Shrank 2");
    assert_eq!(["in/plain.jpg", "in/shared.jpg"].map(acl_of), before);
}

#[test]
fn a_second_run_touches_nothing() {
    let sandbox = Sandbox::with(&[("in/a.jpg", &photo())]);
    let stamps = || {
        sandbox.run("optimize in --in-place").exits(0);
        let stamp = |file: fs::Metadata| (file.ino(), file.ctime(), file.ctime_nsec());
        ["in", "in/a.jpg"].map(|name| stamp(sandbox.metadata(name)))
    };
    assert_eq!(stamps(), stamps());
}

#[test]
fn a_named_link_stays_a_link_and_a_walk_follows_none() {
    let sandbox = Sandbox::with(&[("in/a.jpg", &photo()), ("other/b.jpg", &photo())]);
    symlink("../other", sandbox.path("in/folder")).unwrap();
    symlink("../other/b.jpg", sandbox.path("in/file.jpg")).unwrap();
    symlink(".", sandbox.path("in/loop")).unwrap();
    sandbox.run("optimize in --in-place").exits(0);
    assert_eq!(sandbox.read("other/b.jpg"), photo());
    sandbox.run("optimize in/file.jpg --in-place").exits(0);
    assert_eq!(sandbox.read("other/b.jpg"), shrunk(&photo()));
    assert!(sandbox.metadata("in/file.jpg").is_symlink());
}

#[test]
fn hard_links_are_split_only_on_request() {
    let sandbox = Sandbox::with(&[("in/a.jpg", &photo())]);
    for name in ["in/b.jpg", "backup.jpg"] {
        fs::hard_link(sandbox.path("in/a.jpg"), sandbox.path(name)).unwrap();
    }
    sandbox
        .run("optimize in --in-place")
        .exits(0)
        .says("in/a.jpg: kept (hard-link)");
    assert_eq!(sandbox.metadata("in/a.jpg").nlink(), 3);
    sandbox
        .run("optimize in --in-place --break-hard-links")
        .exits(0)
        .says("Shrank 2 of 2");
    assert_eq!(sandbox.read("backup.jpg"), photo());
}

#[test]
fn a_file_reached_by_several_routes_is_handled_once() {
    let sandbox = Sandbox::with(&[("in/sub/a.jpg", &photo()), ("in/sub/b.jpg", &photo())]);
    symlink("in/sub/a.jpg", sandbox.path("link")).unwrap();
    sandbox
        .run("optimize in in/sub in/sub/a.jpg link ./in --in-place")
        .exits(0)
        .says("Shrank 2 of 2");
}
