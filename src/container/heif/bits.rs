//! Reads the headers of video streams, whose fields are bits, the highest first.

pub(crate) struct Bits<'a> {
    data: &'a [u8],
    read: usize,
}

impl<'a> Bits<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self { data, read: 0 }
    }

    pub fn flag(&mut self) -> Option<bool> {
        let bit = self.data.get(self.read / 8)? >> (7 - self.read % 8) & 1;
        self.read += 1;
        Some(bit == 1)
    }

    pub fn take(&mut self, count: u32) -> Option<u32> {
        (0..count).try_fold(0, |sum, _| Some(sum << 1 | u32::from(self.flag()?)))
    }

    pub fn skip(&mut self, count: u32) {
        self.read += count as usize;
    }

    pub fn skip_if(&mut self, is_present: bool, count: u32) {
        self.skip(if is_present { count } else { 0 });
    }

    /// Skips a flag, and the `count` bits that it may announce.
    pub fn optional(&mut self, count: u32) -> Option<()> {
        let is_present = self.flag()?;
        self.skip_if(is_present, count);
        Some(())
    }

    /// A count of zeros, a one, and that many bits more.
    pub fn exp_golomb(&mut self) -> Option<u64> {
        let zeros = (0..32).find(|_| self.flag() != Some(false))?;
        Some((1 << zeros) - 1 + u64::from(self.take(zeros)?))
    }

    pub fn leb128(&mut self) -> Option<u32> {
        let mut sum = 0;
        for shift in (0..56).step_by(7) {
            let byte = u64::from(self.take(8)?);
            sum |= (byte & 0x7F) << shift;
            if byte < 0x80 {
                break;
            }
        }
        sum.try_into().ok()
    }
}
