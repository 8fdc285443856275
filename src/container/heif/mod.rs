//! AVIF and HEIF files, which differ only in their codec. A profile is a `colr` box, among the
//! properties of still images or in the sample entry of a sequence. Image data are stepped over.

mod av1;
mod bits;
mod boxes;
mod facts;
mod geometry;
mod items;
mod offsets;
mod picture;
mod properties;
mod roles;
mod samsung;
mod tracks;

use std::mem::take;

#[cfg(feature = "heic")]
pub(crate) use bits::Bits;
pub(crate) use geometry::Crop;
pub(crate) use picture::{Picture, Stream, TileGrid};

use super::format::Spec;
use super::{Container, Findings, Format, ProfileRole, Slot, Source, check_profile_len, xmp};
use crate::{Error, Limits, Reason, Refusal};
use boxes::{BoxReader, IsoBox, Kind, only};
use items::Meta;
use offsets::{BoxRewriter, Extents, ProfileBox};
use properties::Attributes;
use tracks::{Movie, Track};

pub(super) const AVIF: Spec = Spec {
    names: &["avif"],
    media_type: "image/avif",
    recognises: |head| has_brand(head, &[b"avif", b"avis"]),
    read: |source, limits| read(Format::Avif, source, limits),
};

pub(super) const HEIF: Spec = Spec {
    names: &["heif", "heic"],
    media_type: "image/heif",
    recognises: |head| has_brand(head, &HEIF_BRANDS),
    read: |source, limits| read(Format::Heif, source, limits),
};

const HEIF_BRANDS: [&Kind; 10] = [
    b"mif1", b"mif2", b"mif3", b"msf1", b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx",
];
/// How the type of C2PA's `uuid` box starts.
const C2PA: &[u8] = b"\xd8\xfe\xc3\xd6";

/// Canon's raw files and plain videos are made of boxes too, and are never taken for images.
fn has_brand(head: &[u8], wanted: &[&Kind]) -> bool {
    let [size, [b'f', b't', b'y', b'p'], major, _, compatible @ ..] = head.as_chunks().0 else {
        return false;
    };
    let count = (u32::from_be_bytes(*size) as usize / 4).saturating_sub(4);
    let brands = || compatible.iter().take(count).chain([major]);
    brands().any(|brand| wanted.contains(&brand)) && brands().all(|brand| brand != b"crx ")
}

/// All of a file but its data.
struct Structure {
    meta: Meta,
    movie: Movie,
    /// Every offset that counts from the start of the file.
    offsets: Vec<Extents>,
}

impl Structure {
    fn read(reader: &mut BoxReader, findings: &mut Findings) -> Result<Self, Error> {
        let size = reader.source.size();
        let (boxes, end) = reader.boxes(0..size)?;
        if boxes::find(&boxes, b"mini").is_some() {
            let detail = "the compact form of HEIF, with a 'mini' box, is not supported";
            return Err(Reason::UnsupportedFormat.because(detail).into());
        }
        let meta = only(&boxes, b"meta")?.map(|meta| Meta::read(reader, meta, findings));
        let mut meta = meta.transpose()?.unwrap_or_default();
        let movie = only(&boxes, b"moov")?.map(|moov| Movie::read(reader, moov, findings));
        let mut movie = movie.transpose()?.unwrap_or_default();

        let metas = movie.metas.iter_mut().chain([&mut meta]);
        let mut offsets = Vec::from_iter(metas.flat_map(|meta| take(&mut meta.offsets)));
        offsets.extend(movie.tracks.iter_mut().map(|track| take(&mut track.chunks)));
        tracks::forbid_unpatched(&boxes, findings);
        for top in &boxes {
            match &top.kind {
                b"ftyp" | b"etyp" | b"meta" | b"moov" | b"mdat" | b"free" | b"skip" => {}
                b"mpvd" | b"sefd" => offsets.push(samsung::offsets(reader, top, findings)?),
                b"uuid" if reader.source.has(top.body.start, C2PA)? => {
                    findings.forbid(Reason::Signed.because("a C2PA manifest signs the file"));
                }
                kind => findings.forbid(Reason::Trailer.because(format!(
                    "the file has a box of unknown meaning, '{}'",
                    kind.escape_ascii()
                ))),
            }
        }
        let is_cut = |last: IsoBox| matches!(&last.kind, b"meta" | b"moov" | b"mdat");
        if IsoBox::at(reader.source, end..size)?.is_some_and(is_cut) {
            findings.forbid(Reason::DamagedImage.because("the file is cut short"));
        } else if offsets
            .iter()
            .flat_map(Extents::ranges)
            .any(|range| range.end > size)
        {
            findings
                .forbid(Reason::DamagedImage.because("an offset leads past the end of the file"));
        } else if meta.main().is_none() && movie.main().is_none() {
            findings.forbid(no_image());
        } else if end < size {
            let detail = format!("{} bytes of unknown data follow the last box", size - end);
            findings.forbid(Reason::Trailer.because(detail));
        }
        Ok(Self {
            meta,
            movie,
            offsets,
        })
    }

    fn check_unsigned(&self, reader: &mut BoxReader, findings: &mut Findings) -> Result<(), Error> {
        let items = self
            .movie
            .metas
            .iter()
            .chain([&self.meta])
            .flat_map(|meta| meta.items.values());
        for item in items.filter(|item| item.is_xmp) {
            if let Err(signed) =
                xmp::check_unsigned(reader.data_fields(item.kind, &item.data)?.rest())
            {
                findings.forbid(signed);
            }
        }
        Ok(())
    }

    /// Fills the slots, and gives the location of each.
    fn list_profiles(
        &self,
        source: &mut dyn Source,
        main: &Attributes,
        limits: &Limits,
        container: &mut Container,
    ) -> Result<Vec<Option<ProfileBox>>, Error> {
        let mut locations = vec![None];
        container.profiles.main_mut().channels = main.channels;
        for listed in roles::of_items(&self.meta)
            .into_iter()
            .chain(roles::of_tracks(&self.movie))
        {
            let range = &listed.location.profile;
            let profile = match check_profile_len(range.end - range.start, limits) {
                Ok(()) => Ok(source.slice(range.clone())?),
                Err(refusal) => Err(refusal),
            };
            if main.profile.as_ref() == Some(range) {
                container.profiles.set_main(profile);
                container.profiles.main_mut().stored_len = listed.stored_len;
                locations[0] = Some(listed.location);
                continue;
            }
            let is_shown = !matches!(listed.role, ProfileRole::GainMap | ProfileRole::Auxiliary);
            let slot = Slot {
                channels: listed.channels,
                stored_len: listed.stored_len,
                pinned: (!is_shown).then_some("its image is not shown by itself"),
                ..Slot::new(listed.role)
            };
            container.profiles.add(slot, profile);
            locations.push(Some(listed.location));
        }
        Ok(locations)
    }
}

fn no_image() -> Refusal {
    Reason::DamagedImage.because("the file has neither a primary image nor a sequence")
}

fn read(format: Format, source: &mut dyn Source, limits: &Limits) -> Result<Container, Error> {
    let (mut container, mut reader) = (Container::new(format, limits), BoxReader::new(source));
    let file = Structure::read(&mut reader, &mut container.findings)?;
    file.check_unsigned(&mut reader, &mut container.findings)?;
    let main = file.main_attributes(&mut reader)?;
    let locations = file.list_profiles(reader.source, &main, limits, &mut container)?;
    file.describe(&mut reader, &main, &mut container)?;
    let offsets = file.offsets;
    container.rewriter = Box::new(BoxRewriter { locations, offsets });
    Ok(container)
}

/// How the main picture is coded. `None` for a sequence.
pub(crate) fn still_picture(source: &mut dyn Source) -> Result<Option<Picture>, Error> {
    let mut reader = BoxReader::new(source);
    let Structure { meta, movie, .. } = Structure::read(&mut reader, &mut Findings::default())?;
    match (meta.main(), movie.main()) {
        (None, None) => Err(no_image().into()),
        (Some(item), track) if track.is_none_or(|track| track.samples.len() < 2) => {
            meta.picture(&mut reader, item).map(Some)
        }
        _ => Ok(None),
    }
}

/// Every coded image, and every track of pictures.
pub(crate) fn streams(source: &mut dyn Source) -> Result<(Vec<Stream>, Vec<Stream>), Error> {
    let Structure { meta, movie, .. } =
        Structure::read(&mut BoxReader::new(source), &mut Findings::default())?;
    let coded = meta
        .items
        .values()
        .filter(|item| meta.inputs(item).next().is_none());
    let items = coded.filter_map(|item| meta.stream(item).ok()).collect();
    Ok((
        items,
        movie.tracks.iter().filter_map(Track::stream).collect(),
    ))
}
