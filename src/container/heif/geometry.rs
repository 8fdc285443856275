//! The crop, rotation and mirroring of an image, reduced to a crop and an EXIF orientation.

/// A `clap` box: a size, and how far its centre is from the image's. Each is across, then down.
#[derive(Debug, Clone, Copy)]
pub(super) struct Aperture {
    pub size: [f64; 2],
    pub offset: [f64; 2],
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Transform {
    Crop(Aperture),
    /// Quarter turns, anticlockwise.
    Rotate(u8),
    FlipHorizontally,
    FlipVertically,
}

/// A part of an image as it is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Crop {
    pub left: u32,
    pub top: u32,
    pub width: u32,
    pub height: u32,
}

/// What is shown of an image, and which way up.
pub(super) struct Presentation {
    pub crop: Crop,
    is_transposed: bool,
    /// Across and down, after any transposition.
    flips: [bool; 2],
}

impl Presentation {
    pub fn new((width, height): (u32, u32), transforms: &[Transform]) -> Self {
        let mut view = Self {
            crop: Crop {
                left: 0,
                top: 0,
                width,
                height,
            },
            is_transposed: false,
            flips: [false; 2],
        };
        for transform in transforms {
            match *transform {
                Transform::Crop(aperture) => {
                    view.crop = view.cropped(aperture).unwrap_or(view.crop)
                }
                Transform::Rotate(turns) => (0..turns).for_each(|_| {
                    view.is_transposed ^= true;
                    view.flips = [view.flips[1], !view.flips[0]];
                }),
                Transform::FlipHorizontally => view.flips[0] ^= true,
                Transform::FlipVertically => view.flips[1] ^= true,
            }
        }
        view
    }

    /// From 1 to 8.
    pub fn exif_orientation(&self) -> u8 {
        let flipped = match self.flips {
            [false, false] => 1,
            [true, false] => 2,
            [true, true] => 3,
            [false, true] => 4,
        };
        flipped + 4 * u8::from(self.is_transposed)
    }

    /// `None` if the aperture does not lie within the image: browsers then ignore it.
    fn cropped(&self, aperture: Aperture) -> Option<Crop> {
        let along = |stored_axis: usize, start: u32, whole: u32| {
            let axis = stored_axis ^ usize::from(self.is_transposed);
            let (len, room) = (aperture.size[axis].round(), f64::from(whole));
            let margin = ((room - len) / 2.0 + aperture.offset[axis]).floor();
            let margin = if self.flips[axis] {
                room - len - margin
            } else {
                margin
            };
            (len >= 1.0 && margin >= 0.0 && margin + len <= room)
                .then(|| (start + margin as u32, len as u32))
        };
        let (left, width) = along(0, self.crop.left, self.crop.width)?;
        let (top, height) = along(1, self.crop.top, self.crop.height)?;
        Some(Crop {
            left,
            top,
            width,
            height,
        })
    }
}
