//! From luma and chroma to red, green and blue (ITU-T H.273, 8.3).

/// Luma runs from 0 to 1, and chroma from -0.5 to 0.5.
#[derive(Debug, Clone, Copy)]
pub(super) struct Weights {
    /// The shares of red and of blue in luma.
    pub red: f32,
    pub blue: f32,
}

impl Weights {
    /// Those of JPEG too.
    pub const BT_601: Self = Self::new(0.299, 0.114);

    pub const fn new(red: f32, blue: f32) -> Self {
        Self { red, blue }
    }

    pub fn rgb(self, [y, cb, cr]: [f32; 3]) -> [f32; 3] {
        let (red, blue) = (2.0 * (1.0 - self.red) * cr, 2.0 * (1.0 - self.blue) * cb);
        let green = -(self.red * red + self.blue * blue) / (1.0 - self.red - self.blue);
        [y + red, y + green, y + blue]
    }
}
