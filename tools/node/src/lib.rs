//! The native half of the npm package: runs each call on a thread of Node's pool.
//! The documented functions and types are in the JavaScript around it.
//!
//! Options arrive as JSON, and reports leave as JSON, so that their fields are listed only once.

// Node calls what is exported here, and no Rust code does.
#![allow(missing_docs)]

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;

use iccpack::{InvalidOptions, Optimizer, Options, Outcome, Refusal, VerifyOptions};
use napi::bindgen_prelude::{AsyncTask, Buffer};
use napi::{Env, Error, Result, Task};
use napi_derive::napi;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Every call derives its optimizer from this one, and so shares its cache.
static SHARED: LazyLock<Optimizer> = LazyLock::new(Optimizer::default);

/// What a call gives. Its JSON is a report, or else the cause of a refusal.
#[napi(object)]
#[derive(Default)]
pub struct Answer {
    pub data: Option<Buffer>,
    pub json: Option<String>,
    pub refused: bool,
}

pub struct Work(Option<Box<dyn FnOnce() -> std::result::Result<Answer, Refusal> + Send>>);

#[napi]
impl Task for Work {
    type Output = Answer;
    type JsValue = Answer;

    fn compute(&mut self) -> Result<Answer> {
        let work = self.0.take().map(AssertUnwindSafe);
        match work.map(catch_unwind) {
            Some(Ok(Ok(answer))) => Ok(answer),
            Some(Ok(Err(refusal))) => Ok(Answer {
                refused: true,
                ..report(&refusal)
            }),
            _ => Err(Error::from_reason(
                "an internal error; please report it, with this file",
            )),
        }
    }

    fn resolve(&mut self, _: Env, answer: Answer) -> Result<Answer> {
        Ok(answer)
    }
}

/// The answer has no data if the file is kept.
#[napi]
pub fn optimize(data: &[u8], options: String) -> Result<AsyncTask<Work>> {
    let optimizer = SHARED.with_options(read(&options, Options::validate)?);
    Ok(start([data], move |[data]| {
        let outcome = optimizer.optimize(&data);
        let answer = report(&outcome.report());
        Ok(match outcome {
            Outcome::Shrunk(shrunk) => Answer {
                data: Some(shrunk.data.into()),
                ..answer
            },
            Outcome::Kept(_) => answer,
        })
    }))
}

#[napi]
pub fn inspect(data: &[u8], options: String) -> Result<AsyncTask<Work>> {
    let optimizer = SHARED.with_options(read(&options, Options::validate)?);
    Ok(start([data], move |[data]| {
        Ok(report(&optimizer.inspect(&data)?))
    }))
}

#[napi]
pub fn verify(before: &[u8], after: &[u8], options: String) -> Result<AsyncTask<Work>> {
    let options = read(&options, VerifyOptions::validate)?;
    Ok(start([before, after], move |[before, after]| {
        Ok(report(&iccpack::verify(&before, &after, &options)))
    }))
}

#[napi]
pub fn extract(image: &[u8], options: String) -> Result<AsyncTask<Work>> {
    let limits = read(&options, Options::validate)?.limits;
    Ok(start([image], move |[image]| {
        iccpack::extract(&image, &limits).map(file)
    }))
}

#[napi]
pub fn embed(image: &[u8], profile: &[u8], options: String) -> Result<AsyncTask<Work>> {
    let options = read(&options, Options::validate)?;
    Ok(start([image, profile], move |[image, profile]| {
        iccpack::embed(&image, &profile, &options).map(file)
    }))
}

/// The work gets copies, since JavaScript may change or give away a buffer meanwhile.
fn start<const N: usize>(
    inputs: [&[u8]; N],
    work: impl FnOnce([Vec<u8>; N]) -> std::result::Result<Answer, Refusal> + Send + 'static,
) -> AsyncTask<Work> {
    let copies = inputs.map(<[u8]>::to_vec);
    AsyncTask::new(Work(Some(Box::new(|| work(copies)))))
}

fn read<T: DeserializeOwned>(
    json: &str,
    validate: fn(&T) -> std::result::Result<(), InvalidOptions>,
) -> Result<T> {
    let invalid = |cause: &dyn ToString| Error::from_reason(cause.to_string());
    // By way of a value, so that no message speaks of lines and columns.
    let value: serde_json::Value = serde_json::from_str(json).map_err(|error| invalid(&error))?;
    let options = serde_path_to_error::deserialize(value).map_err(|error| invalid(&error))?;
    validate(&options).map_err(|error| invalid(&error))?;
    Ok(options)
}

fn report(value: &impl Serialize) -> Answer {
    let json = Some(serde_json::to_string(value).expect("reports have only text keys"));
    Answer {
        json,
        ..Answer::default()
    }
}

fn file(bytes: Vec<u8>) -> Answer {
    Answer {
        data: Some(bytes.into()),
        ..Answer::default()
    }
}
