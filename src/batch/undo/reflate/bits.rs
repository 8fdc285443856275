//! Bit streams and Huffman codes as deflate has them (RFC 1951, sections 3.1.1 and 3.2.2).

/// Reads bits from the lowest of each byte up. `None` means that the input has ended.
#[derive(Clone)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    pub position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub fn read(&mut self, count: u8) -> Option<usize> {
        (0..count).try_fold(0, |value, place| {
            let bit = self.bytes.get(self.position / 8)? >> (self.position % 8) & 1;
            self.position += 1;
            Some(value | usize::from(bit) << place)
        })
    }

    /// Skips to the next byte's start, and takes whole bytes.
    pub fn read_bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        let start = self.position.div_ceil(8);
        self.position = (start + count) * 8;
        self.bytes.get(start..start + count)
    }

    /// Runs `read`, and copies the bits that it takes to `out`.
    pub fn copying<T>(
        &mut self,
        out: &mut BitWriter,
        read: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        let mut again = self.clone();
        let value = read(self)?;
        while again.position < self.position {
            out.write(again.read(1)?, 1);
        }
        Some(value)
    }
}

/// The last byte is filled up with zeros.
#[derive(Default)]
pub struct BitWriter {
    pub bytes: Vec<u8>,
    position: usize,
}

impl BitWriter {
    /// Starts at a new byte.
    pub fn write_bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend(bytes);
        self.position = self.bytes.len() * 8;
    }

    pub fn write(&mut self, value: usize, count: u8) {
        for place in 0..count {
            self.bytes.resize(self.position / 8 + 1, 0);
            self.bytes[self.position / 8] |= ((value >> place & 1) as u8) << (self.position % 8);
            self.position += 1;
        }
    }
}

/// The canonical Huffman code for a list of code lengths.
pub struct Huffman {
    /// Each symbol's length and code. An unused symbol has a length of zero.
    codes: Vec<(u8, usize)>,
    /// The symbols of each length. Their codes are consecutive.
    by_length: [Vec<usize>; 16],
}

impl Huffman {
    /// No length may pass 15.
    pub fn new(lengths: &[u8]) -> Self {
        let mut by_length: [Vec<usize>; 16] = Default::default();
        for (symbol, &length) in lengths.iter().enumerate() {
            by_length[usize::from(length)].push(symbol);
        }
        let (mut codes, mut next) = (vec![(0, 0); lengths.len()], 0);
        for symbols in &by_length[1..] {
            next <<= 1;
            for &symbol in symbols {
                codes[symbol] = (lengths[symbol], next);
                next += 1;
            }
        }
        Self { codes, by_length }
    }

    pub fn read(&self, input: &mut BitReader<'_>) -> Option<usize> {
        // How far the bits so far lie past the first code of their length.
        let mut index = 0;
        for symbols in &self.by_length[1..] {
            index = index << 1 | input.read(1)?;
            if let Some(&symbol) = symbols.get(index) {
                return Some(symbol);
            }
            index -= symbols.len();
        }
        None
    }

    /// `None` if the symbol has no code.
    pub fn write(&self, symbol: usize, out: &mut BitWriter) -> Option<()> {
        let &(length, code) = self.codes.get(symbol).filter(|(length, _)| *length > 0)?;
        (0..length)
            .rev()
            .for_each(|place| out.write(code >> place, 1));
        Some(())
    }
}
