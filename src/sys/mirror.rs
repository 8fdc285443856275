//! Memory that is mapped twice, back to back, so that a slice can run over its end into its start.

#![expect(unsafe_code, reason = "mapping memory has no safe interface")]

use std::ffi::{c_int, c_void};
use std::io;
use std::ptr::null_mut;
use std::sync::atomic::{Ordering, compiler_fence};

use rustix::fs::{MemfdFlags, ftruncate, memfd_create};
use rustix::mm::{MapFlags, ProtFlags, mmap, mmap_anonymous, munmap};
use rustix::param::page_size;
use rustix::process::{Resource, getrlimit};

const HUGE_PAGE: usize = 2 << 20;
/// Linux 6.1 and later; rustix does not name it.
const MADV_COLLAPSE: c_int = 25;

pub struct Mirror {
    /// The address space that we own, and its length.
    reserved: (*mut c_void, usize),
    /// Where in it the two mappings of `size` bytes start.
    base: *mut c_void,
    size: usize,
    /// The size of page that we hope for, to which `base` and `size` are aligned.
    page: usize,
    /// How far the mappings have been given pages.
    populated: usize,
}

impl Mirror {
    /// Maps at least `size` zeroed bytes. Pages are spent only as slices reach them.
    pub fn new(size: usize) -> io::Result<Self> {
        let page = if size < HUGE_PAGE {
            page_size()
        } else {
            HUGE_PAGE
        };
        let size = size.next_multiple_of(page);
        // Passing `ulimit -f` raises a signal, even with a file in memory.
        let allowed = getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX);
        let length = (size.checked_mul(2).filter(|_| size as u64 <= allowed))
            .and_then(|both| both.checked_add(page))
            .ok_or(io::ErrorKind::OutOfMemory)?;
        let file = memfd_create("iccpack-ring", MemfdFlags::CLOEXEC)?;
        ftruncate(&file, size as u64)?;

        // SAFETY: the kernel chooses the address, so nothing is replaced.
        let start =
            unsafe { mmap_anonymous(null_mut(), length, ProtFlags::empty(), MapFlags::PRIVATE) }?;
        let base = start.map_addr(|address| address.next_multiple_of(page));
        let mirror = Self {
            reserved: (start, length),
            base,
            size,
            page,
            populated: 0,
        };
        let (access, flags) = (
            ProtFlags::READ | ProtFlags::WRITE,
            MapFlags::SHARED | MapFlags::FIXED,
        );
        for half in [base, base.wrapping_byte_add(size)] {
            // SAFETY: this replaces part of the reservation above, to which nothing refers yet.
            unsafe { mmap(half, size, access, flags, &file, 0) }?;
        }
        Ok(mirror)
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// `length` bytes from `start`, wrapping round.
    pub fn slice(&mut self, start: usize, length: usize) -> &mut [u8] {
        assert!(start < self.size && length <= self.size);
        self.populate(start + length);
        // The compiler takes the two addresses of a byte for two bytes, so it must not move an
        // access through the previous slice past this point.
        compiler_fence(Ordering::SeqCst);
        // SAFETY: by the assertion, the range lies within the two mappings and holds no byte twice.
        // The bytes are initialised, the file is ours alone, and `&mut self` allows one slice.
        unsafe { std::slice::from_raw_parts_mut(self.base.cast::<u8>().add(start), length) }
    }

    /// Asks for huge pages up to `end`. Faulting in small ones takes three times as long as the
    /// decoding itself. A kernel that refuses the advice does just that, and all else is the same.
    fn populate(&mut self, end: usize) {
        while self.page == HUGE_PAGE && self.populated < end {
            let from = self.base.wrapping_byte_add(self.populated);
            // SAFETY: the range lies within our mappings, and neither advice changes any content.
            unsafe {
                // Only a range that has a page can be collapsed.
                libc::madvise(from, page_size(), libc::MADV_POPULATE_WRITE);
                if libc::madvise(from, HUGE_PAGE, MADV_COLLAPSE) != 0 {
                    libc::madvise(from, HUGE_PAGE, libc::MADV_POPULATE_WRITE);
                }
            }
            self.populated += HUGE_PAGE;
        }
    }
}

impl Drop for Mirror {
    fn drop(&mut self) {
        // SAFETY: the range is ours, and no slice outlives `self`.
        let _ = unsafe { munmap(self.reserved.0, self.reserved.1) };
    }
}
