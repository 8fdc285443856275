//! A synthetic photo that can be drawn at any size and through any window.

use iccpack_fixtures::png;
use jpeg_encoder::{ColorType, Encoder};
use lcms2::{Intent, PixelFormat, Profile, Transform};

/// Left, top, width and height, as fractions of the scene.
pub type Window = [f64; 4];
pub const WHOLE: Window = [0.0, 0.0, 1.0, 1.0];

#[derive(Clone)]
pub struct Photo {
    pub size: [usize; 2],
    pub pixels: Vec<[u8; 3]>,
}

/// Smooth noise from 0 to 1, with one random value at each whole coordinate.
fn noise(seed: u32, x: f64, y: f64) -> f64 {
    let at = |dx: u32, dy: u32| {
        let corner = [seed, x as u32 + dx, y as u32 + dy].map(u32::to_le_bytes);
        let hash = crc32fast::hash(corner.as_flattened());
        f64::from(hash.wrapping_mul(hash | 1) >> 16) / 65535.0
    };
    let mix = |from: f64, to: f64, t: f64| from + (to - from) * t * t * (3.0 - 2.0 * t);
    let row = |dy| mix(at(0, dy), at(1, dy), x.fract());
    mix(row(0), row(1), y.fract())
}

impl Photo {
    /// A window of a scene of 3 by 2, in which each seed gives other clouds of strong colour.
    pub fn scene(seed: u32, [left, top, width, height]: Window, size: [usize; 2]) -> Self {
        Self::from_fn(size, |x, y| {
            let u = 3.0 * (left + width * (x as f64 + 0.5) / size[0] as f64);
            let v = 2.0 * (top + height * (y as f64 + 0.5) / size[1] as f64);
            let detail = noise(4 * seed, 7.0 * u, 7.0 * v);
            [1, 2, 3].map(|channel| {
                (190.0 * noise(4 * seed + channel, 2.0 * u, 2.0 * v) + 65.0 * detail) as u8
            })
        })
    }

    pub fn from_fn(size: [usize; 2], pixel: impl Fn(usize, usize) -> [u8; 3]) -> Self {
        let pixels = (0..size[0] * size[1]).map(|at| pixel(at % size[0], at / size[0]));
        Self {
            size,
            pixels: pixels.collect(),
        }
    }

    pub fn at(&self, x: usize, y: usize) -> [u8; 3] {
        self.pixels[y * self.size[0] + x]
    }

    pub fn map(&self, change: impl Fn([f64; 3]) -> [f64; 3]) -> Self {
        Self::from_fn(self.size, |x, y| {
            change(self.at(x, y).map(f64::from)).map(|value| value.round() as u8)
        })
    }

    /// Averages the code values of squares of pixels.
    pub fn shrink(&self, factor: usize) -> Self {
        Self::from_fn(self.size.map(|side| side / factor), |x, y| {
            let square = (0..factor * factor)
                .map(|i| self.at(x * factor + i % factor, y * factor + i / factor));
            let mean = |c: usize| {
                square.clone().map(|rgb| f64::from(rgb[c])).sum::<f64>() / (factor * factor) as f64
            };
            [0, 1, 2].map(|channel| mean(channel).round() as u8)
        })
    }

    /// What a viewer makes of pixels with the orientation 6.
    pub fn clockwise(&self) -> Self {
        let [width, height] = self.size;
        Self::from_fn([height, width], |x, y| self.at(y, height - 1 - x))
    }

    pub fn convert(&self, from: &[u8], to: &[u8]) -> Self {
        Self {
            size: self.size,
            pixels: to_rgb(&self.pixels, PixelFormat::RGB_8, [from, to]),
        }
    }

    pub fn jpeg(&self) -> Vec<u8> {
        encode_jpeg(self.pixels.as_flattened(), self.size, ColorType::Rgb)
    }

    pub fn png(&self) -> Vec<u8> {
        encode_png(self.pixels.as_flattened(), self.size, png::Colour::Rgb)
    }
}

pub fn to_rgb<P: lcms2::Pod>(
    pixels: &[P],
    format: PixelFormat,
    profiles: [&[u8]; 2],
) -> Vec<[u8; 3]> {
    let [from, to] = profiles.map(|bytes| Profile::new_icc(bytes).unwrap());
    let transform = Transform::new(&from, format, &to, PixelFormat::RGB_8, Intent::Perceptual);
    let mut converted = vec![[0; 3]; pixels.len()];
    transform.unwrap().transform_pixels(pixels, &mut converted);
    converted
}

pub fn encode_jpeg(samples: &[u8], [width, height]: [usize; 2], kind: ColorType) -> Vec<u8> {
    let mut file = Vec::new();
    let quality = if kind == ColorType::Cmyk { 90 } else { 75 };
    let encoder = Encoder::new(&mut file, quality);
    encoder
        .encode(samples, width as u16, height as u16, kind)
        .unwrap();
    file
}

pub fn encode_png(samples: &[u8], size: [usize; 2], kind: png::Colour) -> Vec<u8> {
    let sides = size.map(|side| (side as u32).to_be_bytes());
    let header = [sides.as_flattened(), &[8, kind as u8, 0, 0, 0]].concat();
    let rows = samples
        .chunks(samples.len() / size[1])
        .map(|row| [&[0], row].concat());
    let data = png::zlib(&Vec::from_iter(rows).concat(), 0);
    let chunks = [(b"IHDR", header), (b"IDAT", data), (b"IEND", vec![])];
    let chunks = chunks.map(|(kind, data)| png::chunk(kind, &data));
    [b"\x89PNG\r\n\x1a\n".to_vec(), chunks.concat()].concat()
}

/// EXIF with an orientation, and perhaps a camera's mark for Adobe RGB.
fn exif(orientation: u8, is_adobe_rgb: bool) -> Vec<u8> {
    let field = |tag: u16, kind: u8, count: u8, value: [u8; 4]| {
        [&tag.to_le_bytes()[..], &[kind, 0, count, 0, 0, 0], &value].concat()
    };
    let directory =
        |fields: &[Vec<u8>]| [vec![fields.len() as u8, 0], fields.concat(), vec![0; 4]].concat();
    let (space, index) = if is_adobe_rgb {
        ([255, 255, 0, 0], b"R03\0")
    } else {
        ([1, 0, 0, 0], b"R98\0")
    };
    [
        b"II*\0\x08\0\0\0".to_vec(),
        directory(&[
            field(0x0112, 3, 1, [orientation, 0, 0, 0]),
            field(0x8769, 4, 1, [38, 0, 0, 0]),
        ]),
        directory(&[
            field(0xA001, 3, 1, space),
            field(0xA005, 4, 1, [68, 0, 0, 0]),
        ]),
        directory(&[field(0x0001, 2, 4, *index)]),
    ]
    .concat()
}

fn with_exif(file: &[u8], exif: &[u8]) -> Vec<u8> {
    use iccpack_fixtures::jpeg;
    match file.starts_with(b"\x89PNG") {
        true => png::insert(file, &png::chunk(b"eXIf", exif)),
        false => jpeg::insert(file, &jpeg::segment(0xE1, &[b"Exif\0\0", exif].concat())),
    }
}

pub fn with_orientation(file: &[u8], orientation: u8) -> Vec<u8> {
    with_exif(file, &exif(orientation, false))
}

pub fn with_adobe_rgb_in_exif(file: &[u8]) -> Vec<u8> {
    with_exif(file, &exif(1, true))
}
