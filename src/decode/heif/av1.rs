//! AV1, through rav1d.

use re_rav1d::pixel::YUVRange;
use re_rav1d::{Decoder, Error, Picture, PixelLayout, PlanarImageComponent, Settings};

use super::Sink;
use super::planes::{Coding, Plane, Planes};
use crate::Refusal;
use crate::decode::{sizes_disagree, undecodable};

/// The container reads the matrix from the stream. rav1d's getter panics on a reserved one.
const UNSPECIFIED: u8 = 2;

pub(super) fn decode(
    samples: impl Iterator<Item = Result<Vec<u8>, Refusal>>,
    most_pixels: u64,
    sink: Sink,
) -> Result<(), Refusal> {
    let mut settings = Settings::new();
    // Files are already spread over the threads.
    settings.set_n_threads(1);
    settings.set_max_frame_delay(1);
    settings.set_all_layers(false);
    settings.set_frame_size_limit(most_pixels.try_into().unwrap_or(u32::MAX));
    let mut decoder = Decoder::with_settings(&settings).map_err(refusal)?;
    for sample in samples {
        let sample = sample?;
        if sample.is_empty() {
            return Err(undecodable("an image has no data"));
        }
        let mut sent = decoder.send_data(sample, None, None, None);
        // The decoder takes no more data until its pictures are taken.
        while sent == Err(Error::Again) {
            take_pictures(&mut decoder, sink)?;
            sent = decoder.send_pending_data();
        }
        sent.map_err(refusal)?;
        take_pictures(&mut decoder, sink)?;
    }
    Ok(())
}

fn take_pictures(decoder: &mut Decoder, sink: Sink) -> Result<(), Refusal> {
    loop {
        match decoder.get_picture() {
            Ok(picture) => sink(planes(&picture))?,
            Err(Error::Again) => return Ok(()),
            Err(error) => return Err(refusal(error)),
        }
    }
}

fn planes(picture: &Picture) -> Planes {
    let chroma_shift = match picture.pixel_layout() {
        PixelLayout::I420 => [1, 1],
        PixelLayout::I422 => [1, 0],
        PixelLayout::I400 | PixelLayout::I444 => [0, 0],
    };
    let plane = |component, shift: usize| {
        let width = (picture.width() as usize).div_ceil(1 << shift);
        let mut samples = Vec::new();
        for row in picture
            .plane(component)
            .chunks(picture.stride(component) as usize)
        {
            match picture.bit_depth() {
                8 => samples.extend(row[..width].iter().map(|&byte| u16::from(byte))),
                _ => samples.extend(
                    row.as_chunks().0[..width]
                        .iter()
                        .map(|&pair| u16::from_ne_bytes(pair)),
                ),
            }
        }
        Plane { width, samples }
    };
    let chroma = [PlanarImageComponent::U, PlanarImageComponent::V];
    Planes {
        luma: plane(PlanarImageComponent::Y, 0),
        chroma: (picture.pixel_layout() != PixelLayout::I400)
            .then(|| chroma.map(|component| plane(component, chroma_shift[0]))),
        coding: Coding {
            bits: picture.bit_depth() as u8,
            chroma_shift,
            matrix: UNSPECIFIED,
            is_full_range: picture.color_range() == YUVRange::Full,
        },
    }
}

fn refusal(error: Error) -> Refusal {
    match error {
        // The type of the code is private to the crate.
        Error::UnknownError(code) if format!("{code:?}") == "ERANGE" => sizes_disagree(),
        Error::NotEnoughMemory => undecodable("there is not enough memory"),
        _ => undecodable("the AV1 data are broken"),
    }
}
