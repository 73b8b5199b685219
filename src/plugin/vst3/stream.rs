//! The host's streams as readers and writers, and bytes as a stream for the framework.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::io::{self, Read, Write};

use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComRef};

use crate::plugin::buses::host_array;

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

impl Write for HostStream<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A host that succeeds and leaves the count alone has taken everything.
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

/// As much of a stream as the framework needs to read a state from, or to append one to.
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
        // SAFETY: the reader has room for as many bytes as it wants.
        unsafe { to.cast::<u8>().copy_from(unread.as_ptr(), length) };
        // SAFETY: the module's contract.
        if let Some(count) = unsafe { count.as_mut() } {
            *count = length as int32;
        }
        kResultOk
    }

    unsafe fn write(&self, from: *mut c_void, size: int32, count: *mut int32) -> tresult {
        // SAFETY: the writer has as many bytes as it offers.
        self.bytes.borrow_mut().extend_from_slice(unsafe { host_array(from.cast::<u8>(), size) });
        // SAFETY: the module's contract.
        if let Some(count) = unsafe { count.as_mut() } {
            *count = size;
        }
        kResultOk
    }

    unsafe fn seek(&self, offset: int64, mode: int32, position: *mut int64) -> tresult {
        let length = self.bytes.borrow().len();
        let origin = match mode as IBStream_::IStreamSeekMode {
            IBStream_::IStreamSeekMode_::kIBSeekCur => self.position.get(),
            IBStream_::IStreamSeekMode_::kIBSeekEnd => length,
            _ => 0,
        };
        self.position.set(origin.saturating_add_signed(offset as isize).min(length));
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
