//! The results of `inspect`, for people.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use super::{Escaped, Grouped, text};
use crate::{Forecast, HeaderInfo, Inspection, ProfileInfo, Signature, SpanKind, TagInfo};

/// All that is known of one file.
pub(crate) struct Details<'a>(pub &'a Path, pub &'a Inspection);

fn size(bytes: usize) -> Grouped {
    Grouped(bytes as u64)
}

impl Display for Details<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(path, file) = self;
        let (path, format) = (Escaped::path(path), file.format.to_uppercase());
        write!(f, "{path}: {format}, {} bytes", Grouped(file.bytes))?;
        match file.stored_bytes {
            0 => writeln!(f)?,
            stored => writeln!(f, ", of which the profile takes {}", Grouped(stored))?,
        }
        if let Some(profile) = &file.profile {
            write_profile(f, profile)?;
            write_tags(f, profile, &file.levels)?;
        }
        if !file.levels.is_empty() {
            write_levels(f, &file.levels)?;
        }
        write_others(f, file)?;
        for why in &file.obstacles {
            writeln!(
                f,
                "  Cannot change ({}): {}",
                why.reason,
                Escaped::text(&why.detail)
            )?;
        }
        for fault in &file.faults {
            writeln!(f, "  Fault: {fault} `optimize --repair` mends this.")?;
        }
        let mut notes = file.notes.iter();
        notes.try_for_each(|note| writeln!(f, "  Note: {}", Escaped::text(note)))
    }
}

/// Lists all profiles, where the main picture's is not the only one. Equal rows are counted.
fn write_others(f: &mut Formatter<'_>, file: &Inspection) -> fmt::Result {
    if file.profiles.len() <= usize::from(file.stored_bytes > 0) {
        return Ok(());
    }
    writeln!(f, "\n  PROFILE OF    COPIES      BYTES  NAME")?;
    for copies in file.profiles.chunk_by(|one, next| one == next) {
        let (profile, count) = (&copies[0], size(copies.len()));
        let (bytes, name) = (size(profile.bytes), Escaped::text(&profile.name));
        write!(f, "  {:<11} {count:>8} {bytes:>10}  {name}", profile.role)?;
        match &profile.kept {
            Some(why) => writeln!(f, " ({})", Escaped::text(&why.detail))?,
            None => writeln!(f)?,
        }
    }
    Ok(())
}

fn write_profile(f: &mut Formatter<'_>, profile: &ProfileInfo) -> fmt::Result {
    writeln!(f, "\n  Name     {}", Escaped::text(&profile.name))?;
    write_header(f, &profile.header)?;
    writeln!(
        f,
        "  Size     {} bytes raw, {} deflated, {} run-length coded",
        size(profile.bytes),
        size(profile.deflated_bytes),
        size(profile.run_length_bytes),
    )?;
    let kinds = [
        (SpanKind::Shared, "shared"),
        (SpanKind::Overlapped, "overlapped"),
        (SpanKind::Wildcard, "wildcard"),
        (SpanKind::Padding, "padding"),
    ];
    let totals = kinds.map(|(kind, name)| {
        let spans = profile.map.iter().filter(|span| span.kind == kind);
        format!("{} {name}", size(spans.map(|span| span.bytes).sum()))
    });
    writeln!(f, "  Bytes    {}", totals.join(", "))
}

fn write_header(f: &mut Formatter<'_>, header: &HeaderInfo) -> fmt::Result {
    let HeaderInfo {
        version,
        class,
        space,
        pcs,
        ..
    } = header;
    let intents = ["perceptual", "relative", "saturation", "absolute"];
    let intent = intents.get(header.intent as usize).unwrap_or(&"unknown");
    writeln!(
        f,
        "  Header   v{version}, class {class}, {space} to {pcs}, {intent} intent"
    )?;
    let creator = header.creator.map(|creator| format!("by {creator}"));
    let made = Vec::from_iter(header.created.clone().into_iter().chain(creator));
    if !made.is_empty() {
        writeln!(f, "  Created  {}", made.join(" "))?;
    }
    header
        .id
        .iter()
        .try_for_each(|id| writeln!(f, "  ID       {id}"))
}

fn write_tags(f: &mut Formatter<'_>, profile: &ProfileInfo, levels: &[Forecast]) -> fmt::Result {
    writeln!(f, "\n  TAG   TYPE     OFFSET      BYTES")?;
    for tag in &profile.tags {
        let kind = tag.kind.map(|kind| kind.to_string()).unwrap_or_default();
        let (offset, bytes) = (size(tag.offset), size(tag.bytes));
        let remarks = remarks(tag, levels).join("; ");
        let row = format!(
            "  {:<5} {kind:<5} {offset:>9} {bytes:>10}  {remarks}",
            tag.signature
        );
        writeln!(f, "{}", row.trim_end())?;
    }
    Ok(())
}

fn remarks(tag: &TagInfo, levels: &[Forecast]) -> Vec<String> {
    let others = |verb: &str, tags: &[Signature]| {
        let names = Vec::from_iter(tags.iter().map(Signature::to_string));
        (!names.is_empty()).then(|| format!("{verb} {}", names.join(", ")))
    };
    let fates = levels.iter().filter_map(|forecast| {
        let dropped = forecast
            .dropped
            .iter()
            .find(|d| d.signature == tag.signature)?;
        Some((forecast.level.to_string(), &dropped.why))
    });
    let (dropping, whys): (Vec<_>, Vec<_>) = fates.unzip();
    let fate = whys
        .first()
        .map(|why| format!("goes from {} on: {why}", dropping[0]));
    let remarks = [
        others("shared with", &tag.shares),
        others("overlaps", &tag.overlaps),
        fate,
    ];
    remarks.into_iter().flatten().collect()
}

fn write_levels(f: &mut Formatter<'_>, levels: &[Forecast]) -> fmt::Result {
    writeln!(f, "\n  LEVEL         PROFILE      SAVES  RESULT")?;
    for forecast in levels {
        let delta_e = text::delta_e(forecast.delta_e, forecast.mean_delta_e, None);
        let result = match &forecast.kept {
            Some(why) => format!("kept ({})", why.reason),
            None if forecast.profile_bytes == 0 => format!("an sRGB chunk, ΔE {delta_e}"),
            None => format!("ΔE {delta_e}"),
        };
        let (bytes, saved) = (size(forecast.profile_bytes), size(forecast.saved));
        writeln!(
            f,
            "  {:<11} {bytes:>9} {saved:>10}  {result}",
            forecast.level
        )?;
    }
    Ok(())
}
