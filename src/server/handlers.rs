//! The routes that take images.

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{Request, State};
use axum::response::Response;

use super::budget::Reservation;
use super::problem::Problem;
use super::upload::Upload;
use super::{Service, query, reply};
use crate::container::Container;
use crate::optimizer::Plan;
use crate::{Level, Limits, Verdict, VerifyOptions};

/// What decoding an image may take: sixteen-bit RGBA, and as much again in the decoder's buffers.
pub(super) const BYTES_A_PIXEL: u64 = 16;

type Answer = Result<Response, Problem>;

pub(super) async fn optimize(State(service): State<Arc<Service>>, request: Request) -> Answer {
    let options = query::options(request.uri(), Level::default(), service.config.limits)?;
    let optimizer = service.optimizer.with_options(options);
    let upload = Upload::receive(request, &service).await?;
    // For a small file with a known profile, the hand-over to a worker costs more than the work.
    if let Some(file) = upload.bare_file()
        && let Some(plan) = optimizer.plan_at_a_glance(file)
    {
        return shrunk(file, &plan, &service);
    }
    hand_over(service, upload, move |service, upload| {
        let (file, options) = (upload.into_file(&service.budget)?, optimizer.options());
        let decoded: &[&[u8]] = if options.check_pixels { &[&file] } else { &[] };
        let _decoding = room_to_decode(decoded, &options.limits, service)?;
        match optimizer.plan(&mut &*file).map_err(|_| Problem::Internal)? {
            Ok(plan) => shrunk(&file, &plan, service),
            Err(refusal) => {
                service.metrics.count_kept(refusal.reason);
                Ok(reply::kept(file, &refusal))
            }
        }
    })
    .await
}

fn shrunk(file: &Bytes, plan: &Plan, service: &Service) -> Answer {
    let size = file.len() as u64;
    let saved = size - plan.splice.new_size(size);
    let response = reply::shrunk(file, plan, saved, &service.budget)?;
    service.metrics.count_shrunk(saved);
    Ok(response)
}

pub(super) async fn inspect(State(service): State<Arc<Service>>, request: Request) -> Answer {
    // Every level is tried, so the options of the last one are welcome.
    let options = query::options(request.uri(), Level::Visual, service.config.limits)?;
    let upload = Upload::receive(request, &service).await?;
    hand_over(service, upload, move |service, upload| {
        let file = upload.into_file(&service.budget)?;
        let inspection = service.optimizer.with_options(options).inspect(&file)?;
        reply::json(&inspection, &service.budget)
    })
    .await
}

pub(super) async fn verify(State(service): State<Arc<Service>>, request: Request) -> Answer {
    let options = query::thresholds(request.uri(), service.config.limits)?;
    let upload = Upload::receive(request, &service).await?;
    hand_over(service, upload, move |service, upload| {
        let [before, after] = upload.into_pair(&service.budget)?;
        let verdict = match passed_without_decoding(&before, &after, &options) {
            Some(verdict) => verdict,
            None => {
                let _decoding = room_to_decode(&[&before, &after], &options.limits, service)?;
                crate::verify(&before, &after, &options)
            }
        };
        reply::json(&verdict, &service.budget)
    })
    .await
}

/// The usual pair has the same compressed pixels, and should not need the memory to decode them.
fn passed_without_decoding(
    before: &[u8],
    after: &[u8],
    options: &VerifyOptions,
) -> Option<Verdict> {
    let mut strict = options.clone();
    strict.limits.pixels = 0;
    // If no colour at all is over either threshold, the pixels have nothing to add.
    let mean = options.mean_delta_e.unwrap_or(f64::INFINITY);
    strict.max_delta_e = options.max_delta_e.min(mean);
    Some(crate::verify(before, after, &strict)).filter(|verdict| verdict.passed)
}

/// Gives the upload to `work`, on a worker thread.
async fn hand_over(
    service: Arc<Service>,
    upload: Upload,
    work: impl FnOnce(&Service, Upload) -> Answer + Send + 'static,
) -> Answer {
    let shared = Arc::clone(&service);
    service.workers.run(move || work(&shared, upload)).await
}

/// Reserves what decoding `files` takes, with a copy of each. A file that is past the pixel limit
/// is refused before it takes any.
fn room_to_decode(
    files: &[&[u8]],
    limits: &Limits,
    service: &Service,
) -> Result<Reservation, Problem> {
    let mut room = service.budget.reserve(0)?;
    for mut file in files.iter().copied() {
        let container = Container::read(&mut file, limits).ok().and_then(Result::ok);
        let size = container.and_then(|container| container.dimensions());
        let pixels = size.map_or(0, |(width, height)| u64::from(width) * u64::from(height));
        if pixels <= limits.pixels {
            // The limit is derived from the budget, so this fits.
            room.grow(file.len() + (pixels * BYTES_A_PIXEL) as usize)?;
        }
    }
    Ok(room)
}
