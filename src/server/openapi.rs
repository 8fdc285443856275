//! The description of the service: a written file, with what can be derived filled in.

use std::sync::LazyLock;

use serde_json::{Value, json};

use super::handlers::{OPTIONS, THRESHOLDS};
use crate::Format;

pub(super) static OPENAPI: LazyLock<String> = LazyLock::new(|| {
    let written = serde_json::from_str(include_str!("openapi.json"));
    let mut file: Value = written.expect("the file is JSON");
    file["info"]["version"] = env!("CARGO_PKG_VERSION").into();
    let paths = &mut file["paths"];
    paths["/v1/optimize"]["post"]["parameters"] = OPTIONS.describe();
    paths["/v1/inspect"]["post"]["parameters"] = OPTIONS.describe();
    paths["/v1/verify"]["post"]["parameters"] = THRESHOLDS.describe();
    let content = &mut paths["/v1/optimize"]["post"]["responses"]["200"]["content"];
    for format in Format::ALL {
        content[format.media_type()] =
            json!({ "schema": { "type": "string", "format": "binary" } });
    }
    format!("{file:#}")
});
