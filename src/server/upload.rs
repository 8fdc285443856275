//! Receives a request's body within the limits, and finds the files in it.

use std::future::poll_fn;
use std::pin::Pin;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::{DefaultBodyLimit, FromRequest, Multipart, Request};
use axum::http::{HeaderValue, header};
use tokio::runtime::Handle;
use tokio::time::timeout_at;

use super::budget::Budget;
use super::problem::Problem;
use super::{Service, head};

const FORM: &[u8] = b"multipart/form-data";
/// No route takes more.
const MAX_FIELDS: usize = 2;

/// A whole body, counted against the budget.
pub(super) struct Upload {
    body: Bytes,
    /// The Content-Type, if it is a form's.
    form_type: Option<HeaderValue>,
}

/// The names and contents of a form's fields.
type Fields = Vec<(String, Bytes)>;

impl Upload {
    pub async fn receive(request: Request, service: &Service) -> Result<Self, Problem> {
        let (parts, body) = request.into_parts();
        head::check_not_encoded(&parts.headers)?;
        let form_type = parts.headers.get(header::CONTENT_TYPE).filter(|value| {
            let start = value.as_bytes().get(..FORM.len());
            start.is_some_and(|start| start.eq_ignore_ascii_case(FORM))
        });
        Ok(Self {
            form_type: form_type.cloned(),
            body: read(body, service).await?,
        })
    }

    /// The body itself, or a form's only field. For a worker thread.
    pub fn into_file(self, budget: &Budget) -> Result<Bytes, Problem> {
        let Some(form_type) = self.form_type else {
            return Ok(self.body);
        };
        match <[_; 1]>::try_from(fields(self.body, form_type, budget)?) {
            Ok([(_, file)]) => Ok(file),
            Err(_) => Err(bad(
                "the form must have one field, the file; options go in the query",
            )),
        }
    }

    /// The form's fields `before` and `after`. For a worker thread.
    pub fn into_pair(self, budget: &Budget) -> Result<[Bytes; 2], Problem> {
        let wrong = || bad("send multipart/form-data with two fields, `before` and `after`");
        let fields = fields(self.body, self.form_type.ok_or_else(wrong)?, budget)?;
        let named = |wanted| {
            let field = fields.iter().find(|(name, _)| name == wanted);
            field.map(|(_, file)| file.clone()).ok_or_else(wrong)
        };
        Ok([named("before")?, named("after")?])
    }
}

/// Bytes are counted as they arrive, so that a mere promise of a large body holds no memory.
async fn read(mut body: Body, service: &Service) -> Result<Bytes, Problem> {
    let (limit, timeouts) = (service.config.max_body, service.config.timeouts);
    let promised = usize::try_from(body.size_hint().lower()).unwrap_or(usize::MAX);
    if promised > limit {
        return Err(Problem::TooLarge(limit));
    }
    let mut reservation = service.budget.reserve(0)?;
    let mut data = Vec::new();
    data.try_reserve_exact(promised)
        .map_err(|_| Problem::OutOfMemory)?;
    let mut deadline = timeouts.deadline();
    while !body.is_end_stream() {
        let next = timeout_at(deadline, poll_fn(|cx| Pin::new(&mut body).poll_frame(cx)));
        let Some(frame) = next.await.map_err(|_| Problem::TooSlow)? else {
            break;
        };
        let frame = frame.map_err(|error| bad(format!("the body is incomplete: {error}")))?;
        let chunk = frame.into_data().unwrap_or_default();
        if chunk.len() > limit - data.len() {
            return Err(Problem::TooLarge(limit));
        }
        reservation.grow(chunk.len())?;
        data.extend_from_slice(&chunk);
        deadline = timeouts.extend(deadline, chunk.len());
    }
    Ok(reservation.cover(data))
}

/// Parses a form that has arrived whole. Parsing it as it streams in would put the search for
/// boundaries on the async threads, and the parser's buffers outside the budget.
fn fields(body: Bytes, form_type: HeaderValue, budget: &Budget) -> Result<Fields, Problem> {
    let _parsers_copy = budget.reserve(body.len())?;
    let mut request = Request::new(Body::from(body));
    request
        .headers_mut()
        .insert(header::CONTENT_TYPE, form_type);
    DefaultBodyLimit::disable().apply(&mut request);
    Handle::current().block_on(async {
        let form = Multipart::from_request(request, &()).await;
        let mut form = form.map_err(|error| unreadable(error.body_text()))?;
        let mut fields = Fields::new();
        while let Some(field) = (form.next_field().await).map_err(|e| unreadable(e.body_text()))? {
            if fields.len() == MAX_FIELDS {
                return Err(bad("the form has too many fields; options go in the query"));
            }
            head::check_not_encoded(field.headers())?;
            let name = field.name().unwrap_or_default().to_owned();
            let file = field.bytes().await.map_err(|e| unreadable(e.body_text()))?;
            fields.push((name, budget.reserve(file.len())?.cover(file)));
        }
        Ok(fields)
    })
}

fn unreadable(cause: String) -> Problem {
    bad(format!("the form cannot be read: {cause}"))
}

fn bad(detail: impl Into<String>) -> Problem {
    Problem::BadUpload(detail.into())
}
