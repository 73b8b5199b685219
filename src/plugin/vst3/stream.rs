//! The host's streams as readers, and bytes as a stream for the framework.

use std::cell::Cell;
use std::ffi::c_void;
use std::io::{self, Read};

use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComRef};

pub(super) struct HostStream<'a>(pub ComRef<'a, IBStream>);

impl Read for HostStream<'_> {
    /// Hosts differ in what they return for a short read, so only the count is believed.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (wanted, mut count) = (buffer.len().min(1 << 16) as int32, 0);
        // SAFETY: the host writes no more than the length that it is given.
        unsafe { self.0.read(buffer.as_mut_ptr().cast(), wanted, &mut count) };
        Ok(count.clamp(0, wanted) as usize)
    }
}

/// As much of a stream as the framework needs to read state from.
pub(super) struct MemoryStream {
    bytes: Vec<u8>,
    position: Cell<usize>,
}

impl MemoryStream {
    pub fn new(bytes: Vec<u8>) -> MemoryStream {
        MemoryStream { bytes, position: Cell::new(0) }
    }
}

impl Class for MemoryStream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for MemoryStream {
    unsafe fn read(&self, to: *mut c_void, wanted: int32, count: *mut int32) -> tresult {
        let unread = &self.bytes[self.position.get()..];
        let length = unread.len().min(wanted.max(0) as usize);
        self.position.set(self.position.get() + length);
        // SAFETY: the reader has room for as many bytes as it wants.
        unsafe { to.cast::<u8>().copy_from(unread.as_ptr(), length) };
        // SAFETY: the module's contract.
        if let Some(count) = unsafe { count.as_mut() } {
            *count = length as int32;
        }
        kResultOk
    }

    unsafe fn write(&self, _: *mut c_void, _: int32, _: *mut int32) -> tresult {
        kNotImplemented
    }

    unsafe fn seek(&self, offset: int64, mode: int32, position: *mut int64) -> tresult {
        let origin = match mode as IBStream_::IStreamSeekMode {
            IBStream_::IStreamSeekMode_::kIBSeekCur => self.position.get(),
            IBStream_::IStreamSeekMode_::kIBSeekEnd => self.bytes.len(),
            _ => 0,
        };
        self.position.set(origin.saturating_add_signed(offset as isize).min(self.bytes.len()));
        // SAFETY: the module's contract.
        unsafe { self.tell(position) }
    }

    unsafe fn tell(&self, position: *mut int64) -> tresult {
        // SAFETY: the module's contract.
        if let Some(position) = unsafe { position.as_mut() } {
            *position = self.position.get() as int64;
        }
        kResultOk
    }
}
