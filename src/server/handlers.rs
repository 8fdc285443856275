//! The routes that take images.

use std::sync::{Arc, LazyLock};

use axum::extract::{Request, State};
use axum::response::Response;
use serde_json::json;

use super::budget::Reservation;
use super::problem::Problem;
use super::query::Parameters;
use super::upload::Upload;
use super::{Service, reply};
use crate::container::Container;
use crate::{Error, Level, Limits, Options, Verifier, VerifyOptions};

/// What decoding an image may take: sixteen-bit RGBA, and as much again in the decoder's buffers.
pub(super) const BYTES_A_PIXEL: u64 = 16;

type Answer = Result<Response, Problem>;

pub(super) static OPTIONS: LazyLock<Parameters> = LazyLock::new(Parameters::of::<Options>);
pub(super) static THRESHOLDS: LazyLock<Parameters> = LazyLock::new(Parameters::of::<VerifyOptions>);

/// The options of a request, with `level` unless it names another.
fn options(request: &Request, level: Level, service: &Service) -> Result<Options, Problem> {
    let defaults = json!({ "level": level });
    let options: Options = OPTIONS.read(request.uri(), defaults, service.config.limits)?;
    options.validate()?;
    Ok(options)
}

pub(super) async fn optimize(State(service): State<Arc<Service>>, request: Request) -> Answer {
    let options = options(&request, Level::default(), &service)?;
    let optimizer = service.optimizer.with_options(options);
    let upload = Upload::receive(request, &service).await?;
    hand_over(service, upload, move |service, upload| {
        let (file, options) = (upload.into_file(&service.budget)?, optimizer.options());
        let decoded: &[&[u8]] = if options.check_pixels { &[&file] } else { &[] };
        let _decoding = room_to_decode(decoded, &options.limits, service)?;
        match optimizer
            .read_and_plan(&mut &*file)
            .map_err(Error::in_memory)
        {
            Ok(plan) => {
                let response = reply::shrunk(&file, &plan, &service.budget)?;
                service.metrics.count_shrunk(plan.saved());
                Ok(response)
            }
            Err(refusal) => {
                service.metrics.count_kept(refusal.reason);
                Ok(reply::kept(file, &refusal))
            }
        }
    })
    .await
}

pub(super) async fn inspect(State(service): State<Arc<Service>>, request: Request) -> Answer {
    // Every level is tried, so the options of the last one are welcome.
    let options = options(&request, Level::Web, &service)?;
    let upload = Upload::receive(request, &service).await?;
    hand_over(service, upload, move |service, upload| {
        let file = upload.into_file(&service.budget)?;
        let inspection = service.optimizer.with_options(options).inspect(&file)?;
        reply::json(&inspection, &service.budget)
    })
    .await
}

pub(super) async fn verify(State(service): State<Arc<Service>>, request: Request) -> Answer {
    let options: VerifyOptions =
        THRESHOLDS.read(request.uri(), json!({}), service.config.limits)?;
    options.validate()?;
    let upload = Upload::receive(request, &service).await?;
    hand_over(service, upload, move |service, upload| {
        let [before, after] = upload.into_pair(&service.budget)?;
        let (verifier, files) = (Verifier::new(options), [&*before, &*after]);
        let [mut before, mut after] = files;
        let comparison = verifier.begin(&mut before, &mut after);
        // The usual pair has the same compressed pixels, and needs no memory to decode them.
        let decoded: &[&[u8]] = if comparison.will_decode() {
            &files
        } else {
            &[]
        };
        let _decoding = room_to_decode(decoded, &verifier.options().limits, service)?;
        reply::json(&comparison.finish(), &service.budget)
    })
    .await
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
        let container = Container::read(&mut file, limits).ok();
        let size = container.and_then(|container| container.dimensions());
        let pixels = size.map_or(0, |(width, height)| u64::from(width) * u64::from(height));
        if pixels <= limits.pixels {
            // The limit is derived from the budget, so this fits.
            room.grow(file.len() + (pixels * BYTES_A_PIXEL) as usize)?;
        }
    }
    Ok(room)
}
