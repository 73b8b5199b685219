//! Adapters between VST3's `IBStream` and Rust: `Read` and `Write` for the host's streams, and an
//! in-memory stream for nice-plug.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::io::{self, Read, Write};

use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComRef};

use crate::plugin::buses::host_array;

pub(super) struct HostStream<'a>(pub ComRef<'a, IBStream>);

impl Read for HostStream<'_> {
    /// Trusts only the byte count, since hosts differ in the result code of a short read.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (wanted, mut count) = (buffer.len().min(1 << 16) as int32, 0);
        // SAFETY: the host writes no more than the length that it is given.
        unsafe { self.0.read(buffer.as_mut_ptr().cast(), wanted, &mut count) };
        Ok(count.clamp(0, wanted) as usize)
    }
}

impl Write for HostStream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A host that reports success without setting the count has written everything.
        let offered = int32::try_from(bytes.len()).unwrap_or(int32::MAX);
        let mut count = offered;
        // SAFETY: the host only reads, and no more than the length that it is given.
        let result = unsafe { self.0.write(bytes.as_ptr().cast_mut().cast(), offered, &mut count) };
        Ok(if result == kResultOk { count.clamp(0, offered) as usize } else { 0 })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A minimal `IBStream` over a `Vec`, which nice-plug reads a state from or appends one to.
pub(super) struct MemoryStream {
    pub bytes: RefCell<Vec<u8>>,
    position: Cell<usize>,
}

impl MemoryStream {
    pub fn new(bytes: Vec<u8>) -> MemoryStream {
        MemoryStream { bytes: RefCell::new(bytes), position: Cell::new(0) }
    }
}

impl Class for MemoryStream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for MemoryStream {
    unsafe fn read(&self, to: *mut c_void, wanted: int32, count: *mut int32) -> tresult {
        let unread = &self.bytes.borrow()[self.position.get()..];
        let length = unread.len().min(wanted.max(0) as usize);
        self.position.set(self.position.get() + length);
        // SAFETY: the reader's buffer has `wanted` bytes, and `count` is null or valid.
        unsafe {
            to.cast::<u8>().copy_from(unread.as_ptr(), length);
            write_result(count, length as int32)
        }
    }

    unsafe fn write(&self, from: *mut c_void, size: int32, count: *mut int32) -> tresult {
        // SAFETY: the writer's buffer has `size` bytes.
        self.bytes.borrow_mut().extend_from_slice(unsafe { host_array(from.cast::<u8>(), size) });
        // SAFETY: VST3 requires that the caller's pointers are null or valid.
        unsafe { write_result(count, size) }
    }

    unsafe fn seek(&self, offset: int64, mode: int32, position: *mut int64) -> tresult {
        let length = self.bytes.borrow().len();
        let origin = match mode as IBStream_::IStreamSeekMode {
            IBStream_::IStreamSeekMode_::kIBSeekCur => self.position.get(),
            IBStream_::IStreamSeekMode_::kIBSeekEnd => length,
            _ => 0,
        };
        self.position.set(origin.saturating_add_signed(offset as isize).min(length));
        // SAFETY: VST3 requires that the caller's pointers are null or valid.
        unsafe { self.tell(position) }
    }

    unsafe fn tell(&self, position: *mut int64) -> tresult {
        // SAFETY: VST3 requires that the caller's pointers are null or valid.
        unsafe { write_result(position, self.position.get() as int64) }
    }
}

/// # Safety
/// `out`, an optional output argument, is null or valid.
unsafe fn write_result<T>(out: *mut T, value: T) -> tresult {
    // SAFETY: guaranteed by the caller.
    if let Some(out) = unsafe { out.as_mut() } {
        *out = value;
    }
    kResultOk
}
