//! `iccpack completions` and `iccpack man`.

use crate::sandbox::Sandbox;

#[test]
fn every_shell_learns_the_flags() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let ran = Sandbox::new().run(&format!("completions {shell}")).exits(0);
        assert!(ran.text().contains("mean-delta-e"), "{shell}");
    }
}

#[test]
fn every_command_has_a_manual_page() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .run("man")
            .exits(0)
            .text()
            .contains(r"iccpack\-verify(1)")
    );
    let page = sandbox.run("man verify").exits(0).text();
    assert!(page.contains(r"\-\-mean\-delta\-e"));
    sandbox.run("man -o man1").exits(0);
    assert_eq!(sandbox.read("man1/iccpack-verify.1"), page.as_bytes());
    assert!(sandbox.path("man1/iccpack-codec-rle.1").exists());
    sandbox.run("man nonsense").exits(2);
}
