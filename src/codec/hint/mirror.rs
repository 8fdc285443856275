//! Memory that is mapped twice, back to back, so that a slice can run over its end into its start.

#![expect(unsafe_code, reason = "mapping memory has no safe interface")]

use std::ffi::c_void;
use std::io;
use std::ptr::null_mut;
use std::sync::atomic::{Ordering, compiler_fence};

use rustix::fs::{MemfdFlags, ftruncate, memfd_create};
use rustix::mm::{Advice, MapFlags, ProtFlags, madvise, mmap, mmap_anonymous, munmap};
use rustix::param::page_size;
use rustix::process::{Resource, getrlimit};

pub struct Mirror {
    /// The start of `2 * size` bytes of address space that we own.
    base: *mut c_void,
    size: usize,
    /// How much of that has pages behind it.
    populated: usize,
}

impl Mirror {
    /// Maps at least `size` zeroed bytes. Pages are spent only as slices reach them.
    pub fn new(size: usize) -> io::Result<Self> {
        let size = size.next_multiple_of(page_size());
        // Passing `ulimit -f` raises a signal, even with a file in memory.
        let allowed = getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX);
        let both = (size.checked_mul(2).filter(|_| size as u64 <= allowed))
            .ok_or(io::ErrorKind::OutOfMemory)?;
        let file = memfd_create("iccpack-ring", MemfdFlags::CLOEXEC)?;
        ftruncate(&file, size as u64)?;

        // SAFETY: the kernel chooses the address, so nothing is replaced.
        let base =
            unsafe { mmap_anonymous(null_mut(), both, ProtFlags::empty(), MapFlags::PRIVATE) }?;
        let mirror = Self {
            base,
            size,
            populated: 0,
        };
        let access = ProtFlags::READ | ProtFlags::WRITE;
        for half in [base, base.wrapping_byte_add(size)] {
            // SAFETY: this replaces half of the reservation above, to which nothing refers yet.
            unsafe {
                mmap(
                    half,
                    size,
                    access,
                    MapFlags::SHARED | MapFlags::FIXED,
                    &file,
                    0,
                )
            }?;
        }
        Ok(mirror)
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// `length` bytes from `start`, wrapping round.
    pub fn slice(&mut self, start: usize, length: usize) -> &mut [u8] {
        assert!(start < self.size && length <= self.size);
        self.populate((start + length).next_multiple_of(page_size()));
        // The compiler takes the two addresses of a byte for two bytes, so it must not move an
        // access through the previous slice past this point.
        compiler_fence(Ordering::SeqCst);
        // SAFETY: by the assertion, the range lies within the two mappings and holds no byte twice.
        // The bytes are initialised, the file is ours alone, and `&mut self` allows one slice.
        unsafe { std::slice::from_raw_parts_mut(self.base.cast::<u8>().add(start), length) }
    }

    /// Asks for the pages up to `end` in one call, which is cheaper than a fault for each.
    fn populate(&mut self, end: usize) {
        if end > self.populated {
            let from = self.base.wrapping_byte_add(self.populated);
            // SAFETY: the range is ours, and this advice changes no content. Kernels before 5.14
            // refuse it, and then fault the pages in as usual.
            let _ = unsafe { madvise(from, end - self.populated, Advice::LinuxPopulateWrite) };
            self.populated = end;
        }
    }
}

impl Drop for Mirror {
    fn drop(&mut self) {
        // SAFETY: the range is ours, and no slice outlives `self`.
        let _ = unsafe { munmap(self.base, 2 * self.size) };
    }
}
