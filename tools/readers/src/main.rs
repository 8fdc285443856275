//! The worker for qcms and moxcms. Its pixels are a grid of device colours, converted to sRGB with
//! the profile that the `image` crate finds. `workers/__init__.py` describes what a worker does.
//!
//! Usage: `iccpack-readers qcms|moxcms PIXELS`

use std::error::Error;
use std::{env, fs, io};

use image::{ImageDecoder, ImageReader};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
/// Converts device colours to sRGB.
type Engine = fn(profile: &[u8], Space, device: &[u8], srgb: &mut [u8]) -> Result<()>;

/// A colour space, with its number of channels.
#[derive(Clone, Copy)]
enum Space {
    Gray = 1,
    Rgb = 3,
    Cmyk = 4,
}

fn main() -> Result<()> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let (engine, pixels): (Engine, _) = match &arguments[..] {
        [name, pixels] if name == "qcms" => (with_qcms, pixels),
        [name, pixels] if name == "moxcms" => (with_moxcms, pixels),
        _ => return Err("usage: iccpack-readers qcms|moxcms PIXELS".into()),
    };
    for path in io::stdin().lines() {
        match read(engine, &path?) {
            Ok(srgb) => fs::write(pixels, srgb)?,
            Err(error) => println!("{error}"),
        }
        println!("{{ready}}");
    }
    Ok(())
}

fn read(convert: Engine, path: &str) -> Result<Vec<u8>> {
    let mut decoder = ImageReader::open(path)?.into_decoder()?;
    let Some(profile) = decoder.icc_profile()? else {
        println!("no profile");
        return Ok(grid(Space::Rgb));
    };
    let space = match profile.get(16..20) {
        Some(b"GRAY") => Space::Gray,
        Some(b"CMYK") => Space::Cmyk,
        _ => Space::Rgb,
    };
    let device = grid(space);
    let mut srgb = vec![0; 3 * device.len() / space as usize];
    convert(&profile, space, &device, &mut srgb)?;
    Ok(srgb)
}

/// Every level of the neutral axis, then 16 levels of each channel in all combinations.
fn grid(space: Space) -> Vec<u8> {
    let channels = space as usize;
    let neutrals = (0..=255).flat_map(|level| std::iter::repeat_n(level, channels));
    let colour =
        |index: u32| (0..channels).map(move |channel| (index >> (4 * channel) & 15) as u8 * 17);
    neutrals
        .chain((0..1 << (4 * channels)).flat_map(colour))
        .collect()
}

fn with_qcms(profile: &[u8], space: Space, device: &[u8], srgb: &mut [u8]) -> Result<()> {
    use qcms::{DataType, Intent, Profile, Transform};
    let from = Profile::new_from_slice(profile, false).ok_or("qcms rejects the profile")?;
    let mut to = Profile::new_sRGB();
    to.precache_output_transform();
    let layout = match space {
        Space::Gray => DataType::Gray8,
        Space::Rgb => DataType::RGB8,
        Space::Cmyk => DataType::CMYK,
    };
    Transform::new_to(&from, &to, layout, DataType::RGB8, Intent::Perceptual)
        .ok_or("qcms makes no transform")?
        .convert(device, srgb);
    Ok(())
}

fn with_moxcms(profile: &[u8], space: Space, device: &[u8], srgb: &mut [u8]) -> Result<()> {
    use moxcms::{ColorProfile, Layout, TransformOptions};
    let layout = match space {
        Space::Gray => Layout::Gray,
        Space::Rgb => Layout::Rgb,
        Space::Cmyk => Layout::Rgba,
    };
    let (from, to) = (
        ColorProfile::new_from_slice(profile)?,
        ColorProfile::new_srgb(),
    );
    let transform =
        from.create_transform_8bit(layout, &to, Layout::Rgb, TransformOptions::default())?;
    Ok(transform.transform(device, srgb)?)
}
