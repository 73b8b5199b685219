//! Everything besides the main audio that the caller passes to the engine with each buffer.

use super::controls::Settings;
use super::monitor::Monitor;
use super::notes::TimedNote;
use super::sample::Sample;
use super::time::Transport;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub settings: &'a Settings,
    /// The caller promises that `settings` equal the last buffer's, which saves comparing them.
    pub settings_are_unchanged: bool,
    pub transport: Transport,
    /// The part of the user's file that has been loaded; empty if there is none.
    pub file: &'a [u8],
    /// What the file holds, if it was loaded as a sample.
    pub sample: Option<&'a Sample>,
    /// Note events, sorted by frame. An event beyond the buffer's end acts in its last frame.
    pub notes: &'a [TimedNote],
    /// Zero, one or two channels, each as long as the buffer.
    pub sidechain: &'a [&'a [f32]],
    pub monitor: Option<&'a Monitor>,
}

impl<'a> Context<'a> {
    pub fn new(settings: &'a Settings) -> Context<'a> {
        Context {
            settings,
            settings_are_unchanged: false,
            transport: Transport::default(),
            file: &[],
            sample: None,
            notes: &[],
            sidechain: &[],
            monitor: None,
        }
    }
}
