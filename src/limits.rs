//! Bounds on what an input may ask of us.

/// The largest inputs that are accepted. Past a limit, a file is refused with
/// [`Reason::OverLimit`](crate::Reason::OverLimit) before the memory is spent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in a profile, bare or embedded.
    pub profile_bytes: usize,
    /// Bytes that a PNG's iCCP chunk may inflate to. The same holds for its XMP, up to 16 MiB.
    pub inflated_bytes: usize,
    /// Tags in a profile. Little CMS reads no more than 100, whatever is set here.
    pub tags: usize,
    /// Values in one curve or lookup table: grid points times output channels.
    pub table_values: usize,
    /// Pixels in an image that has to be decoded.
    pub pixels: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            profile_bytes: 32 << 20,
            inflated_bytes: 16 << 20,
            tags: 100,
            table_values: 1 << 24,
            pixels: 256_000_000,
        }
    }
}
