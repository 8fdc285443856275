//! Taking a profile out of an image, and putting one in.

use crate::container::{Container, Format, ProfileRole, Slot, Splice};
use crate::icc::Profile;
use crate::{Encoding, Error, Limits, Options, Reason, Refusal};

/// The profile of an image's main picture, byte for byte as it is embedded.
pub fn extract(image: &[u8], limits: &Limits) -> Result<Vec<u8>, Refusal> {
    let container = Container::read(&mut &*image, limits).map_err(Error::in_memory)?;
    embedded_profile(&container).map(<[u8]>::to_vec)
}

/// An image with `profile` added, or in place of its main picture's. No pixel is converted.
///
/// A profile that is broken or does not fit the image's channels is refused, and so is an image
/// that [`optimize`](crate::Optimizer::optimize) could not change safely. Of the options, only
/// the limits apply, and the two that overrule a trailer and a signature.
///
/// ```
/// let options = iccpack::Options::default();
/// let profile = std::fs::read("fixtures/srgb.icc")?;
/// let tagged = iccpack::embed(&std::fs::read("fixtures/no-profile.jpg")?, &profile, &options)?;
/// assert_eq!(iccpack::extract(&tagged, &options.limits)?, profile);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn embed(image: &[u8], profile: &[u8], options: &Options) -> Result<Vec<u8>, Refusal> {
    let container = Container::read(&mut &*image, &options.limits).map_err(Error::in_memory)?;
    check_embeddable(profile, &options.limits)?;
    Ok(embedding_splice(&container, profile, options)?.apply(image))
}

pub(crate) fn embedded_profile(container: &Container) -> Result<&[u8], Refusal> {
    check_image(container)?;
    container.profile()
}

/// Checks that `bytes` are a sound profile of a class that describes an image.
pub(crate) fn check_embeddable(bytes: &[u8], limits: &Limits) -> Result<(), Refusal> {
    let profile = Profile::read(bytes, limits)?;
    let class = profile.header.class();
    if !matches!(&class.0, b"scnr" | b"mntr" | b"prtr" | b"spac") {
        let detail = format!("a profile of class '{class}' does not describe an image");
        return Err(Reason::ProfileMismatch.because(detail));
    }
    match profile.check(limits) {
        // What cannot be proven can still be carried.
        Err(refusal) if refusal.reason != Reason::UnsupportedProfile => Err(refusal),
        _ => Ok(()),
    }
}

/// The change that embeds a profile that [`check_embeddable`] has passed.
pub(crate) fn embedding_splice(
    container: &Container,
    profile: &[u8],
    options: &Options,
) -> Result<Splice, Refusal> {
    check_image(container)?;
    container.check_changeable(options)?;
    container.check_fit(profile)?;
    let slots = container.slots();
    if container.colour_codes().srgb.is_some() && slots[0].stored_len > 0 {
        let detail =
            "the PNG has an sRGB chunk beside its profile, and some readers would go by that";
        return Err(Reason::DamagedImage.because(detail));
    }
    let is_v4 = Profile::read(profile, &options.limits)?.header.is_v4();
    if slots[0].encoding == Encoding::Zlib && is_v4 && !profile.len().is_multiple_of(4) {
        let detail = "libpng ignores a v4 profile whose length is no multiple of 4";
        return Err(Reason::DamagedProfile.because(detail));
    }
    let encoded = slots[0].encoding.encode(&profile.into());
    // A thumbnail or an animation with a copy of the old profile shows the same picture.
    let is_copy = |slot: &Slot| {
        matches!(slot.role, ProfileRole::Picture | ProfileRole::Thumbnail)
            && slot
                .changeable()
                .is_ok_and(|own| slots[0].profile() == Ok(own))
    };
    let others = slots[1..]
        .iter()
        .map(|slot| is_copy(slot).then(|| encoded.clone()));
    container.splice(&Vec::from_iter(
        [Some(encoded.clone())].into_iter().chain(others),
    ))
}

fn check_image(container: &Container) -> Result<(), Refusal> {
    match container.format() {
        Format::Icc => Err(Reason::NotAnImage.because("a bare profile, not an image")),
        _ => Ok(()),
    }
}
