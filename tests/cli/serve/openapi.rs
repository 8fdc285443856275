//! The OpenAPI file against what the running service does.

use std::collections::BTreeSet;

use serde_json::Value;

use super::client::{Reply, Service};
use crate::sandbox::{drawing, photo, shrunk};

/// Checks the part of JSON Schema that the file uses, and that no field is undocumented.
fn conforms(value: &Value, schema: &Value, file: &Value) -> bool {
    if let Some(reference) = schema["$ref"].as_str() {
        return conforms(value, file.pointer(&reference[1..]).unwrap(), file);
    }
    if let Some(choices) = schema["oneOf"].as_array() {
        return choices.iter().any(|choice| conforms(value, choice, file));
    }
    let is = |kind: &str| {
        let kinds = schema["type"].as_array();
        schema["type"] == kind || kinds.is_some_and(|kinds| kinds.contains(&kind.into()))
    };
    match value {
        Value::Null => is("null"),
        Value::Bool(_) => is("boolean"),
        Value::Number(number) => is("number") || is("integer") && number.is_u64(),
        Value::String(_) => {
            is("string")
                && schema["enum"]
                    .as_array()
                    .is_none_or(|all| all.contains(value))
        }
        Value::Array(items) => {
            is("array")
                && items
                    .iter()
                    .all(|item| conforms(item, &schema["items"], file))
        }
        Value::Object(fields) => schema["properties"].as_object().is_some_and(|described| {
            BTreeSet::from_iter(fields.keys()) == BTreeSet::from_iter(described.keys())
                && (fields.iter()).all(|(name, field)| conforms(field, &described[name], file))
        }),
    }
}

#[test]
fn each_path_takes_the_methods_that_are_described() {
    let service = Service::start("");
    let file = service.get("/openapi.json").json();
    for (path, item) in file["paths"].as_object().unwrap() {
        for method in ["get", "post", "put", "delete"] {
            let reply = service.send(&format!("{} {path}", method.to_uppercase()), "", &[]);
            let described = &item[method]["responses"][reply.status.to_string()];
            match item.get(method) {
                Some(_) => assert!(described.is_object(), "{method} {path}: {}", reply.status),
                None => reply.is_problem(405, "wrong-method"),
            }
        }
    }
}

#[test]
fn answers_have_the_fields_and_headers_that_are_described() {
    let service = Service::start("");
    let file = service.get("/openapi.json").json();
    let success = |path: &str| &file["paths"][path]["post"]["responses"]["200"];
    let fits = |path, reply: Reply| {
        let schema = &success(path)["content"]["application/json"]["schema"];
        conforms(&reply.json(), schema, &file)
    };
    assert!(fits("/v1/inspect", service.post("/v1/inspect", &photo())));
    assert!(!fits("/v1/verify", service.post("/v1/inspect", &photo())));
    for after in [shrunk(&photo()), drawing(), Vec::new()] {
        let reply = service.post_form("/v1/verify", &[("before", &photo()), ("after", &after)]);
        assert!(fits("/v1/verify", reply));
    }

    let press = std::fs::read("fixtures/cmyk.jpg").unwrap();
    let coarse = "/v1/optimize?level=visual&source-only";
    let replies = [service.post(coarse, &press), service.post(coarse, &[])];
    let sent = replies.into_iter().flat_map(|r| r.headers.into_keys());
    let described = success("/v1/optimize")["headers"].as_object().unwrap();
    assert_eq!(
        BTreeSet::from_iter(sent.filter(|name| name.starts_with("iccpack-"))),
        BTreeSet::from_iter(described.keys().map(|name| name.to_lowercase()))
    );
}
