//! Fields that hold a distance within the file, and so must follow the profile's size.

use super::{Edit, Splice};
use crate::{Reason, Refusal};

/// A byte order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Big,
    Little,
}

impl Order {
    pub fn u16(self, bytes: &[u8], at: usize) -> Option<u16> {
        let field = *bytes.get(at..)?.first_chunk()?;
        Some(match self {
            Self::Big => u16::from_be_bytes(field),
            Self::Little => u16::from_le_bytes(field),
        })
    }

    pub fn u32(self, bytes: &[u8], at: usize) -> Option<u32> {
        let field = *bytes.get(at..)?.first_chunk()?;
        Some(match self {
            Self::Big => u32::from_be_bytes(field),
            Self::Little => u32::from_le_bytes(field),
        })
    }

    pub fn bytes(self, value: u32) -> [u8; 4] {
        match self {
            Self::Big => value.to_be_bytes(),
            Self::Little => value.to_le_bytes(),
        }
    }
}

/// A 32-bit field that counts bytes from `base`.
#[derive(Debug, Clone)]
pub(super) struct Pointer {
    /// The field's own position.
    pub field: u64,
    pub order: Order,
    pub base: u64,
    pub value: u32,
    /// Whether the field was seen to lead to what it names. Any other is taken to reach past
    /// the profile, and so stays exactly as right or wrong as it was.
    pub confirmed: bool,
}

impl Pointer {
    pub fn target(&self) -> u64 {
        self.base + u64::from(self.value)
    }

    /// The edit that makes the field follow `edits`.
    pub fn patch(&self, edits: &[Edit]) -> Result<Edit, Refusal> {
        let growth: i64 = edits
            .iter()
            .filter(|edit| edit.range.start > self.base)
            .filter(|edit| !self.confirmed || edit.range.end <= self.target())
            .map(Edit::growth)
            .sum();
        // Zero has a meaning of its own in MPF: the first image.
        match u32::try_from(i64::from(self.value) + growth) {
            Ok(value @ 1..) => Ok(Edit::new(
                self.field..self.field + 4,
                self.order.bytes(value),
            )),
            _ => Err(self.refusal("cannot hold its new value")),
        }
    }

    /// Checks that, after `splice`, the field leads to the same byte as before.
    pub fn check(&self, splice: &Splice) -> Result<(), Refusal> {
        let reached = || {
            let edits = splice.edits();
            let index = edits.partition_point(|edit| edit.range.start < self.field);
            let value = self.order.u32(&edits.get(index)?.bytes, 0)?;
            Some(splice.new_offset(self.base)? + u64::from(value))
        };
        if self.confirmed && reached().is_none_or(|at| splice.new_offset(self.target()) != Some(at))
        {
            return Err(self.refusal("would no longer lead to its image"));
        }
        Ok(())
    }

    fn refusal(&self, problem: &str) -> Refusal {
        Reason::Pointer.because(format!("the offset at byte {} {problem}", self.field))
    }
}
