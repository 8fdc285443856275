//! Every way to refuse a request, and its answer in JSON.

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::json;

use crate::Refusal;

#[derive(Debug, thiserror::Error)]
pub(super) enum Problem {
    #[error("{0}")]
    BadOption(String),
    #[error("{0}")]
    BadUpload(String),
    #[error("send exactly one Host header, with a valid host")]
    BadHost,
    #[error("send the service's token as `Authorization: Bearer TOKEN`")]
    Unauthorized,
    #[error("there is no such path; /openapi.json lists them")]
    NotFound,
    #[error("this path takes another method, which the Allow header names")]
    WrongMethod,
    #[error("the body arrived too slowly")]
    TooSlow,
    #[error("the body is larger than the limit of {0} bytes")]
    TooLarge(usize),
    #[error("send the file itself, without a Content-Encoding or Content-Transfer-Encoding")]
    Encoded,
    #[error("the only Transfer-Encoding that is understood is `chunked`")]
    TransferCoded,
    #[error(transparent)]
    Unreadable(#[from] Refusal),
    #[error("an internal error; please report it, with this upload")]
    Internal,
    #[error("too many requests are waiting to be worked on; try again")]
    Busy,
    #[error("other requests are using the memory that this one needs; try again")]
    OutOfMemory,
    #[error("too many connections are open; try again")]
    TooManyConnections,
}

impl Problem {
    /// The status, and the stable name that programs go by.
    fn kind(&self) -> (StatusCode, &'static str) {
        match self {
            Self::BadOption(_) => (StatusCode::BAD_REQUEST, "bad-option"),
            Self::BadUpload(_) => (StatusCode::BAD_REQUEST, "bad-upload"),
            Self::BadHost => (StatusCode::BAD_REQUEST, "bad-host"),
            Self::Unauthorized => (StatusCode::UNAUTHORIZED, "unauthorized"),
            Self::NotFound => (StatusCode::NOT_FOUND, "not-found"),
            Self::WrongMethod => (StatusCode::METHOD_NOT_ALLOWED, "wrong-method"),
            Self::TooSlow => (StatusCode::REQUEST_TIMEOUT, "too-slow"),
            Self::TooLarge(_) => (StatusCode::PAYLOAD_TOO_LARGE, "too-large"),
            Self::Encoded => (StatusCode::UNSUPPORTED_MEDIA_TYPE, "encoded"),
            Self::TransferCoded => (StatusCode::NOT_IMPLEMENTED, "transfer-coded"),
            Self::Unreadable(why) => (StatusCode::UNPROCESSABLE_ENTITY, why.reason.as_str()),
            Self::Internal => (StatusCode::INTERNAL_SERVER_ERROR, "internal"),
            Self::Busy => (StatusCode::SERVICE_UNAVAILABLE, "busy"),
            Self::OutOfMemory => (StatusCode::SERVICE_UNAVAILABLE, "out-of-memory"),
            Self::TooManyConnections => (StatusCode::SERVICE_UNAVAILABLE, "too-many-connections"),
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let (status, error) = self.kind();
        let body = Json(json!({ "error": error, "detail": self.to_string() }));
        // Part of the body may be unread, so the connection cannot carry another request.
        let mut response = (status, [(header::CONNECTION, "close")], body).into_response();
        let (name, value) = match status {
            StatusCode::UNAUTHORIZED => (header::WWW_AUTHENTICATE, "Bearer"),
            StatusCode::SERVICE_UNAVAILABLE => (header::RETRY_AFTER, "1"),
            _ => return response,
        };
        let value = HeaderValue::from_static(value);
        response.headers_mut().insert(name, value);
        response
    }
}

impl From<crate::InvalidOptions> for Problem {
    fn from(error: crate::InvalidOptions) -> Self {
        Self::BadOption(error.to_string())
    }
}
