//! `iccpack embed`

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;

use super::arguments::is_standard_stream;
use super::failure::{Failure, Status};
use super::files;
use super::progress::Progress;
use crate::embedding::{check_embeddable, embedding_splice};
use crate::report::Escaped;
use crate::{Limits, Options, Reason, Refusal};

#[derive(Args)]
pub(super) struct Embed {
    /// An image, or - for standard input
    image: PathBuf,
    /// The profile, or another image that carries it
    profile: PathBuf,
    /// Write the result to this file, which may be IMAGE, or - for standard output
    #[arg(short, long, value_name = "IMAGE")]
    output: PathBuf,
    /// Change the image even though unexplained data follows it
    #[arg(long)]
    allow_trailer: bool,
    /// Change the image even though that breaks its signature
    #[arg(long)]
    break_signature: bool,
    #[command(flatten)]
    limits: Limits,
}

impl Embed {
    pub fn run(self) -> Status {
        if is_standard_stream(&self.image) && is_standard_stream(&self.profile) {
            return Err(Failure::Usage(
                "only one input can be standard input".into(),
            ));
        }
        files::check_takes_binary(&self.output)?;
        files::check_distinct(&self.output, &self.profile)?;
        let options = Options {
            allow_trailer: self.allow_trailer,
            break_signature: self.break_signature,
            limits: self.limits,
            ..Options::default()
        };
        let (_, carrier) = files::read(&self.profile, &options.limits)?;
        let profile = carrier.profile().map_err(blame(&self.profile))?;
        check_embeddable(profile, &options.limits).map_err(blame(&self.profile))?;

        let (source, image) = files::read(&self.image, &options.limits)?;
        let splice = embedding_splice(&image, profile, &options).map_err(blame(&self.image))?;
        files::write(&self.output, |mut out| {
            source.write_spliced(&splice, &mut out)?;
            source.check_unchanged()
        })?;
        if image.colour_codes().cicp.is_some() {
            let path = Escaped::path(&self.image);
            Progress::new(false).say(format!(
                "iccpack: {path}: its cICP chunk outranks the profile"
            ));
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// Names the file, and the flag that helps where there is one.
fn blame(path: &Path) -> impl Fn(Refusal) -> Failure {
    move |why| {
        let remedy = match why.reason {
            Reason::Signed => " (--break-signature overrules)",
            Reason::Trailer => " (--allow-trailer overrules)",
            _ => "",
        };
        Failure::at(path, format_args!("{why}{remedy}"))
    }
}
