//! What each route answers.

use iccpack::{Optimizer, VerifyOptions};
use iccpack_fixtures::{jpeg, profiles, tag};

use super::client::{FORM, Service, form};
use crate::sandbox::{Sandbox, drawing, photo, shrunk};

#[test]
fn every_fixture_comes_back_as_the_command_writes_it() {
    let (service, sandbox) = (Service::start(""), Sandbox::new());
    for (name, file) in iccpack_fixtures::files() {
        let expected = sandbox.pipe("optimize - -o -", &file).exits(0).stdout;
        let reply = service.post("/v1/optimize", &file);
        assert!(reply.status == 200 && reply.body == expected, "{name}");
        let saved = file.len() - expected.len();
        assert_eq!(reply.headers["iccpack-saved"], saved.to_string());
    }
}

#[test]
fn options_come_from_the_query() {
    let service = Service::start("");
    let flags = "optimize - -o - --level visual --keep cprt --name x";
    let expected = Sandbox::new().pipe(flags, &photo()).exits(0).stdout;
    let reply = service.post("/v1/optimize?level=visual&keep=cprt&name=x", &photo());
    assert_eq!(reply.body, expected);
    assert_eq!(reply.headers["content-type"], "image/jpeg");
    assert_eq!(reply.headers["iccpack-outcome"], "shrunk");
    let delta_e: f64 = reply.headers["iccpack-delta-e"].parse().unwrap();
    assert!(0.0 < delta_e && delta_e <= 0.1);
    let mistyped = service.post("/v1/optimize?levle=visual", &photo());
    mistyped.is_problem(400, "bad-option");
}

#[test]
fn what_is_kept_comes_back_unchanged() {
    let service = Service::start("");
    let other = "application/octet-stream";
    for (file, reason, media_type) in [
        (&jpeg::rgb()[..], "no-profile", "image/jpeg"),
        (&photo()[..2000], "damaged-image", "image/jpeg"),
        (b"<script>alert(1)</script>", "not-an-image", other),
        (b"", "not-an-image", other),
    ] {
        let reply = service.send("POST /v1/optimize", "Content-Type: text/html\r\n", file);
        assert_eq!((reply.status, &reply.body[..]), (200, file));
        assert_eq!(reply.headers["iccpack-outcome"], "kept");
        assert_eq!(reply.headers["iccpack-reason"], reason);
        assert_eq!(reply.headers["content-type"], media_type);
        assert_eq!(reply.headers["x-content-type-options"], "nosniff");
    }
}

#[test]
fn a_form_may_carry_the_image() {
    let (service, drawing) = (Service::start(""), drawing());
    let reply = service.post_form("/v1/optimize", &[("anything", &drawing)]);
    assert_eq!(reply.body, shrunk(&drawing));
    assert_eq!(reply.headers["content-type"], "image/png");
    let large = vec![7; 5 << 20];
    assert!(service.post_form("/v1/optimize", &[("x", &large)]).body == large);

    let whole = form(&[("image", &drawing)]);
    let with_option = form(&[("image", &drawing), ("level", b"visual")]);
    let no_boundary = "Content-Type: multipart/form-data\r\n";
    for (header, body) in [
        (FORM, &whole[..500]),
        (FORM, &with_option),
        (FORM, &form(&[])),
        (no_boundary, &whole),
    ] {
        let reply = service.send("POST /v1/optimize", header, body);
        reply.is_problem(400, "bad-upload");
    }
    let zipped = service.send("POST /v1/optimize", "Content-Encoding: gzip\r\n", &drawing);
    zipped.is_problem(415, "encoded");
}

#[test]
fn a_profiles_name_stays_text_in_its_header() {
    let name = tag::mluc("<b>é 100%\r\nSet-Cookie: a=b");
    let profile = profiles::display_p3().tag(b"desc", name).build();
    let reply = Service::start("").post("/v1/optimize", &jpeg::embed(&jpeg::rgb(), &profile));
    let expected = "%3Cb%3E%C3%A9 100%25%0D%0ASet-Cookie: a=b";
    assert_eq!(reply.headers["iccpack-profile"], expected);
}

#[test]
fn inspect_answers_as_the_library_does() {
    let service = Service::start("");
    let expected = Optimizer::default().inspect(&photo()).unwrap();
    let reply = service.post("/v1/inspect", &photo());
    assert_eq!(reply.body, serde_json::to_vec(&expected).unwrap());
    let refused = service.post("/v1/inspect", b"GIF89a");
    refused.is_problem(422, "unsupported-format");
}

#[test]
fn verify_answers_as_the_library_does() {
    let (service, before) = (Service::start(""), photo());
    let post = |query: &str, after: &[u8]| {
        let path = format!("/v1/verify?{query}");
        service.post_form(&path, &[("after", after), ("before", &before)])
    };
    let retagged = jpeg::embed(&jpeg::rgb(), &profiles::display_p3().build());
    for (after, passed) in [
        (&shrunk(&before), true),
        (&retagged, false),
        (&vec![], false),
    ] {
        let expected = iccpack::verify(&before, after, &VerifyOptions::default());
        assert_eq!(post("", after).body, serde_json::to_vec(&expected).unwrap());
        assert_eq!(expected.passed, passed);
    }
    let lenient = post("max-delta-e=50&mean-delta-e=10&intent=relative", &retagged).json();
    assert_eq!(lenient["passed"], true);
    assert_eq!(lenient["gamut"]["intent"], "relative");
    let strict_mean = post("max-delta-e=50&mean-delta-e=0.1", &retagged).json();
    assert_eq!(strict_mean["failure"]["reason"], "colour-shift");
    post("max-delta-e=-1", &before).is_problem(400, "bad-option");
    let alone = service.post("/v1/verify", &before);
    alone.is_problem(400, "bad-upload");
}

#[test]
fn metrics_count_by_labels_that_a_client_cannot_invent() {
    let service = Service::start("");
    let saved = &service.post("/v1/optimize", &photo()).headers["iccpack-saved"];
    service.post("/v1/optimize", &jpeg::rgb());
    service.get("/invented").is_problem(404, "not-found");
    let invented = service.send("invented /v1/optimize", "", &[]);
    invented.is_problem(405, "wrong-method");
    assert_eq!(invented.headers["allow"], "POST");

    let metrics = service.metrics();
    assert!(!metrics.contains("invented"));
    for line in [
        r#"iccpack_requests_total{route="/v1/optimize",status="200"} 2"#,
        r#"iccpack_requests_total{route="other",status="404"} 1"#,
        r#"iccpack_request_seconds_bucket{route="/v1/optimize",le="+Inf"} 3"#,
        r#"iccpack_kept_total{reason="no-profile"} 1"#,
        "iccpack_shrunk_total 1",
        &format!("iccpack_saved_bytes_total {saved}"),
    ] {
        assert!(metrics.lines().any(|found| found == line), "{line}");
    }
}
