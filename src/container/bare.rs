//! A profile in a file of its own.

use std::sync::Arc;

use super::format::Spec;
use super::{Container, Edit, Format, Rewriter, Source, Splice, check_profile_len};
use crate::icc::{Header, Profile};
use crate::{Error, Limits, Reason, Refusal};

pub(super) const SPEC: Spec = Spec {
    names: &["icc", "icm"],
    media_type: "application/vnd.iccprofile",
    recognises: |head| head.get(36..40) == Some(b"acsp"),
    read,
};

fn read(source: &mut dyn Source, limits: &Limits) -> Result<Container, Error> {
    let mut container = Container::new(Format::Icc, limits);
    let size = source.size();
    let mut profile = match check_profile_len(size, limits) {
        Ok(()) => Ok(source.slice(0..size)?),
        Err(refusal) => Err(refusal),
    };
    if let Ok(bytes) = &mut profile
        && let Some((own, tail)) = split_at_stated_size(bytes, limits)
        && tail.iter().any(|&byte| byte != 0)
    {
        let detail = format!("{} bytes of unknown data follow the profile", tail.len());
        container.findings.forbid(Reason::Trailer.because(detail));
        *bytes = own;
    }
    let len = profile.as_ref().map_or(size, |bytes| bytes.len() as u64);
    container.profiles.set_main(profile);
    container.profiles.main_mut().stored_len = len;
    container.rewriter = Box::new(Bare { len });
    Ok(container)
}

/// The profile and what follows it, unless the size in its header is what is wrong.
fn split_at_stated_size<'a>(file: &'a [u8], limits: &Limits) -> Option<(&'a [u8], &'a [u8])> {
    let stated = u32::from_be_bytes(*file.first_chunk()?) as usize;
    let (own, tail) = file.split_at_checked(stated)?;
    (stated >= Header::LEN && Profile::read(own, limits).is_ok()).then_some((own, tail))
}

#[derive(Debug)]
struct Bare {
    len: u64,
}

impl Rewriter for Bare {
    fn splice(&self, new: &[Option<Arc<[u8]>>]) -> Result<Splice, Refusal> {
        let edit = |profile: &Arc<[u8]>| Edit::new(0..self.len, Arc::clone(profile));
        Ok(Splice::new(new.iter().flatten().map(edit).collect()))
    }
}
