//! Where the voices get their bytes and their clock.

use crate::engine::path::WetPath;

#[derive(Clone, Copy)]
pub struct Supply<'a> {
    /// It has the longer past.
    pub present: &'a WetPath,
    /// The one that replaces it, once that can be heard.
    pub next: Option<&'a WetPath>,
    pub file: &'a [u8],
}

impl<'a> Supply<'a> {
    pub(super) fn newest(self) -> &'a WetPath {
        self.next.unwrap_or(self.present)
    }

    /// `None` if it has ended.
    pub(super) fn path(self, serial: u64) -> Option<&'a WetPath> {
        [self.present, self.newest()].into_iter().find(|path| path.serial == serial)
    }
}
