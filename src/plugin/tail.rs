//! Tells the host when it may stop running the plugin.

use nice_plug::prelude::ProcessStatus;

#[derive(Default)]
pub(super) struct Tail {
    silent_samples: usize,
}

impl Tail {
    pub fn hear(&mut self, input: &[&mut [f32]]) {
        let silent = input.iter().all(|channel| channel.iter().all(|&sample| sample == 0.0));
        let length = input.first().map_or(0, |channel| channel.len());
        self.silent_samples = if silent { self.silent_samples.saturating_add(length) } else { 0 };
    }

    /// The framework keeps a CLAP plugin running for as long as it reports any tail, so the tail
    /// is withdrawn once it has passed, if `may_sleep`.
    pub fn status(&self, tail: Option<usize>, may_sleep: bool) -> ProcessStatus {
        match tail {
            None => ProcessStatus::KeepAlive,
            Some(tail) if may_sleep && self.silent_samples > tail => ProcessStatus::Normal,
            Some(tail) => ProcessStatus::Tail(tail.clamp(1, i32::MAX as usize - 1) as u32),
        }
    }
}
