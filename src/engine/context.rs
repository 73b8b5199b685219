//! All that comes with a buffer.

use super::controls::Settings;
use super::monitor::Monitor;
use super::notes::TimedNote;
use super::time::Transport;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub settings: &'a Settings,
    /// A promise that they are those of the last buffer, which spares comparing them.
    pub settings_are_unchanged: bool,
    pub transport: Transport,
    /// The stretch of the loaded file that is stored; empty if there is none.
    pub file: &'a [u8],
    /// In the order of their frames. One past the end of the buffer counts as in its last frame.
    pub notes: &'a [TimedNote],
    /// No, one or two channels of the buffer's length.
    pub sidechain: &'a [&'a [f32]],
    pub monitor: Option<&'a Monitor>,
}

impl<'a> Context<'a> {
    /// Nothing but settings.
    pub fn new(settings: &'a Settings) -> Context<'a> {
        let transport = Transport::default();
        Context {
            settings,
            settings_are_unchanged: false,
            transport,
            file: &[],
            notes: &[],
            sidechain: &[],
            monitor: None,
        }
    }
}
