//! The eight ways in which stored pixels may be turned for display.

/// How the axes of the picture, as it is shown, lie on the stored pixels.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Orientation {
    /// Whether a row of the picture is a stored column.
    transposed: bool,
    /// Whether the picture's columns, and its rows, are stored last first.
    pub reversed: [bool; 2],
}

impl Orientation {
    pub const AS_STORED: Self = Self::from_exif(1);

    /// From the value of EXIF's tag. Viewers ignore any but 1 to 8.
    pub const fn from_exif(value: u8) -> Self {
        Self {
            transposed: matches!(value, 5..=8),
            reversed: [
                matches!(value, 2 | 3 | 6 | 7),
                matches!(value, 3 | 4 | 7 | 8),
            ],
        }
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (1..=8).map(Self::from_exif)
    }

    /// Puts a pair, such as a size, from the order of the stored axes into that of the shown ones,
    /// or back.
    pub fn swap<T>(self, [first, second]: [T; 2]) -> [T; 2] {
        match self.transposed {
            true => [second, first],
            false => [first, second],
        }
    }

    /// Where a pixel of the picture is stored, in an image of this stored size.
    pub fn to_stored(self, shown: [u32; 2], size: [u32; 2]) -> [u32; 2] {
        self.swap(self.reverse(shown, size))
    }

    /// Where a stored pixel is shown.
    pub fn to_shown(self, stored: [u32; 2], size: [u32; 2]) -> [u32; 2] {
        self.reverse(self.swap(stored), size)
    }

    fn reverse(self, at: [u32; 2], size: [u32; 2]) -> [u32; 2] {
        [0, 1].map(|axis| match self.reversed[axis] {
            true => self.swap(size)[axis] - 1 - at[axis],
            false => at[axis],
        })
    }
}

#[cfg(test)]
mod tests {
    use image::{DynamicImage, GrayImage, metadata};

    use super::*;

    #[test]
    fn every_value_turns_as_the_image_crate_does() {
        let stored = GrayImage::from_fn(3, 2, |x, y| [(3 * y + x) as u8].into());
        for value in 1..=8 {
            let mut shown = DynamicImage::from(stored.clone());
            shown.apply_orientation(metadata::Orientation::from_exif(value).unwrap());
            let orientation = Orientation::from_exif(value);
            for (u, v, pixel) in shown.to_luma8().enumerate_pixels() {
                let [x, y] = orientation.to_stored([u, v], [3, 2]);
                assert_eq!(stored.get_pixel(x, y), pixel);
                assert_eq!(orientation.to_shown([x, y], [3, 2]), [u, v]);
            }
        }
    }
}
