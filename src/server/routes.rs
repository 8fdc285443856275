//! Which path leads where, and what every request goes through on the way.

use std::sync::Arc;
use std::time::Instant;

use axum::extract::{Request, State};
use axum::http::{HeaderValue, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, any, get, post};
use axum::{Json, Router};

use super::log::Received;
use super::openapi::OPENAPI;
use super::problem::Problem;
use super::{Service, handlers, head};

/// The page runs its own script and nothing else, whatever a profile's name may hold.
const PAGE_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    connect-src 'self'; img-src blob: data:; base-uri 'none'; frame-ancestors 'none'";

type Handler = MethodRouter<Arc<Service>>;

/// Who may use a route when the service has a token.
#[derive(Clone, Copy, PartialEq)]
enum Access {
    Anyone,
    TokenHolders,
}

fn table() -> Vec<(&'static str, Access, Handler)> {
    use Access::{Anyone, TokenHolders};
    let page = file("text/html; charset=utf-8", include_str!("page/index.html"));
    let script = file("text/javascript", include_str!("page/page.js"));
    let style = file("text/css", include_str!("page/page.css"));
    vec![
        ("/v1/optimize", TokenHolders, post(handlers::optimize)),
        ("/v1/inspect", TokenHolders, post(handlers::inspect)),
        ("/v1/verify", TokenHolders, post(handlers::verify)),
        ("/metrics", TokenHolders, get(metrics)),
        ("/healthz", Anyone, get(health)),
        ("/openapi.json", Anyone, file("application/json", &OPENAPI)),
        ("/", Anyone, page),
        ("/page.js", Anyone, script),
        ("/page.css", Anyone, style),
    ]
}

pub(super) fn router(service: &Arc<Service>) -> Router {
    let mut router = refusing(service, || Problem::NotFound);
    for (path, access, handler) in table() {
        let handler = handler.fallback(async || Problem::WrongMethod);
        router = router.route(path, guarded(service, path, access, handler));
    }
    router.with_state(Arc::clone(service))
}

/// Answers the connections that are past the limit.
pub(super) fn overloaded(service: &Arc<Service>) -> Router {
    refusing(service, || Problem::TooManyConnections).with_state(Arc::clone(service))
}

fn refusing(service: &Arc<Service>, problem: fn() -> Problem) -> Router<Arc<Service>> {
    let refuse = any(async move || problem());
    Router::new().fallback(guarded(service, "other", Access::Anyone, refuse))
}

fn guarded(service: &Arc<Service>, route: &'static str, access: Access, inner: Handler) -> Handler {
    let state = (Arc::clone(service), route, access);
    inner.layer(from_fn_with_state(state, guard))
}

/// Checks the head and the token before any of the body is read. Counts and logs the answer.
async fn guard(
    State((service, route, access)): State<(Arc<Service>, &'static str, Access)>,
    request: Request,
    next: Next,
) -> Response {
    let start = Instant::now();
    let received = Received::new(&request, route);
    let mut response = match (head::check(&request), &service.config.token) {
        (Err(problem), _) => problem.into_response(),
        (_, Some(token)) if access == Access::TokenHolders && !token.admits(request.headers()) => {
            Problem::Unauthorized.into_response()
        }
        _ => next.run(request).await,
    };
    let no_sniffing = HeaderValue::from_static("nosniff");
    let headers = response.headers_mut();
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, no_sniffing);
    let (status, took) = (response.status().as_u16(), start.elapsed());
    service.metrics.count_request(route, status, took);
    if let Some(log) = &service.log {
        log.answered(&received, &response, took);
    }
    response
}

fn file(media_type: &'static str, text: &'static str) -> Handler {
    get(async move || {
        let policy = (header::CONTENT_SECURITY_POLICY, PAGE_POLICY);
        ([(header::CONTENT_TYPE, media_type), policy], text)
    })
}

async fn health() -> Json<serde_json::Value> {
    Json(serde_json::json!({ "status": "ok", "version": env!("CARGO_PKG_VERSION") }))
}

async fn metrics(State(service): State<Arc<Service>>) -> Response {
    let (memory, jobs) = (service.budget.used(), service.workers.jobs());
    let text = service.metrics.snapshot(memory, jobs).to_string();
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4")], text).into_response()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use serde_json::Value;

    use super::*;

    fn described() -> Value {
        serde_json::from_str(&OPENAPI).unwrap()
    }

    #[test]
    fn openapi_has_each_route_with_its_access() {
        let described = described();
        assert_eq!(described["info"]["version"], env!("CARGO_PKG_VERSION"));
        let paths = described["paths"].as_object().unwrap().iter();
        let is_open = |item: &Value| item["get"]["security"] == Value::Array(Vec::new());
        let documented = paths.map(|(path, item)| (path.as_str(), is_open(item)));
        let routed = table().into_iter();
        let routed = routed.map(|(path, access, _)| (path, access == Access::Anyone));
        assert_eq!(BTreeSet::from_iter(documented), BTreeSet::from_iter(routed));
    }
}
