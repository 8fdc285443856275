//! A picture as a video decoder leaves it.

use crate::Refusal;
use crate::decode::undecodable;

pub(super) struct Plane {
    pub width: usize,
    pub samples: Vec<u16>,
}

impl Plane {
    pub fn height(&self) -> usize {
        self.samples.len() / self.width
    }

    pub fn row(&self, y: usize) -> &[u16] {
        &self.samples[y * self.width..][..self.width]
    }
}

/// How the samples are to be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Coding {
    pub bits: u8,
    /// 1 where chroma has half the samples, across and down.
    pub chroma_shift: [usize; 2],
    /// The stream's own word on these two, which the container may overrule.
    pub matrix: u8,
    pub is_full_range: bool,
}

pub(super) struct Planes {
    pub luma: Plane,
    pub chroma: Option<[Plane; 2]>,
    pub coding: Coding,
}

impl Planes {
    pub fn covers(&self, (width, height): (u32, u32)) -> bool {
        self.luma.width >= width as usize && self.luma.height() >= height as usize
    }

    pub fn samples(&self) -> impl Iterator<Item = &[u16]> {
        let planes = [&self.luma].into_iter().chain(self.chroma.iter().flatten());
        planes.map(|plane| &plane.samples[..])
    }

    /// Planes like these, of another size.
    pub fn blank(&self, (width, height): (u32, u32)) -> Self {
        let plane = |[across, down]: [usize; 2]| {
            let width = (width as usize).div_ceil(1 << across);
            let samples = vec![0; width * (height as usize).div_ceil(1 << down)];
            Plane { width, samples }
        };
        Self {
            luma: plane([0, 0]),
            chroma: self
                .chroma
                .as_ref()
                .map(|_| [self.coding.chroma_shift; 2].map(plane)),
            coding: self.coding,
        }
    }

    /// Copies as much of `tile` as fits, with its top left at `corner`.
    pub fn paste(&mut self, tile: &Self, corner: [usize; 2]) -> Result<(), Refusal> {
        let shape = |of: &Self| (of.coding.bits, of.coding.chroma_shift, of.chroma.is_some());
        if shape(self) != shape(tile) {
            return Err(undecodable("the tiles of a grid are coded differently"));
        }
        paste(&mut self.luma, &tile.luma, corner);
        let corner = [0, 1].map(|axis| corner[axis] >> self.coding.chroma_shift[axis]);
        for (to, from) in self
            .chroma
            .iter_mut()
            .flatten()
            .zip(tile.chroma.iter().flatten())
        {
            paste(to, from, corner);
        }
        Ok(())
    }
}

fn paste(canvas: &mut Plane, tile: &Plane, [left, top]: [usize; 2]) {
    let rows = canvas.samples.chunks_mut(canvas.width).skip(top);
    for (to, from) in rows.zip(tile.samples.chunks(tile.width)) {
        to.iter_mut()
            .skip(left)
            .zip(from)
            .for_each(|(to, from)| *to = *from);
    }
}
