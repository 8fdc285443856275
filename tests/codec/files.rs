//! What all the commands have in common.

use std::fs;

use crate::support::{output_of, stderr_of};
use crate::xml::XSD;

#[test]
fn each_command_reads_a_file_as_it_does_standard_input() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input");
    let name = path.to_str().unwrap();
    for codec in ["hint", "rle", "text", "url", "xml"] {
        let options = if codec == "xml" {
            &["--schema", XSD][..]
        } else {
            &[]
        };
        let command = |action, file| [&[codec, action, file], options].concat();
        let mut bytes = b"<album/>\n".to_vec();
        for action in ["encode", "decode"] {
            fs::write(&path, &bytes).unwrap();
            bytes = output_of(&command(action, "-"), &bytes);
            assert_eq!(output_of(&command(action, name), b""), bytes);
        }
        assert_eq!(bytes, b"<album/>\n");

        let blames_the_file = |action| {
            stderr_of(&command(action, name), b"").starts_with(&format!("iccpack: {name}"))
        };
        fs::write(&path, "not encoded").unwrap();
        assert!(blames_the_file("decode"), "{codec}");
        fs::remove_file(&path).unwrap();
        assert!(blames_the_file("encode"), "{codec}");
    }
}
