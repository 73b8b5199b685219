//! Runs a host's buffer through the engine in chunks. A chunk ends at each change of a parameter or
//! of the transport, and after `MAX_CHUNK` frames at the latest.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::buses::{ChannelLayout, HostBuffer};
use super::events::{AutomationQueue, Event, TimedEvent};
use super::fail_safe_engine::{FailSafeEngine, MAX_CHUNK};
use super::instance::Instance;
use super::notes::NoteQueue;
use super::panic_guard::PanicSite;
use super::tail::SilenceCounter;
use crate::engine::{Context, Engine, Settings, Transport};
use crate::params::ParamSnapshot;

/// Whether the host should go on sending buffers while its input is silent.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Activity {
    MaySleep,
    StayAwake,
}

/// The audio thread's state. Only `start` allocates or locks.
#[derive(Default)]
pub(super) struct Processor {
    snapshot: ParamSnapshot,
    /// `None` until the first `start`.
    engine: Option<FailSafeEngine>,
    layout: ChannelLayout,
    pub notes: NoteQueue,
    automation: AutomationQueue,
    silence: SilenceCounter,
    /// Buffers for one chunk: two channels of the main signal, then two of the sidechain.
    scratch: [Vec<f32>; 4],
}

impl Processor {
    pub fn start(&mut self, instance: &Instance, sample_rate: f64, layout: ChannelLayout) {
        self.layout = layout;
        self.scratch.iter_mut().for_each(|channel| channel.resize(MAX_CHUNK, 0.0));
        // Reuse the engine if possible: Ardour restarts the plugin on its audio thread whenever a
        // port is connected or disconnected.
        self.engine.take_if(|engine| !engine.is_reusable_for(sample_rate, layout.outputs));
        self.reset();
        let engine =
            self.engine.get_or_insert_with(|| FailSafeEngine::new(sample_rate, layout.outputs));
        let shared = &instance.shared;
        engine.run(|engine| {
            PanicSite::UpdateEngine.panic_if_armed();
            self.snapshot.init_engine(shared, engine);
        });
        instance.tail.set_unknown();
        shared.monitor.channels.store(layout.outputs as u32, Relaxed);
        shared.monitor.fault.store(engine.has_faulted(), Relaxed);
    }

    pub fn reset(&mut self) {
        self.silence = SilenceCounter::default();
        self.notes.clear();
        if let Some(engine) = &mut self.engine {
            engine.reset();
        }
    }

    pub fn process(
        &mut self,
        instance: &Instance,
        buffer: &HostBuffer,
        events: impl Iterator<Item = TimedEvent>,
    ) -> Activity {
        PanicSite::ReadBuffer.panic_if_armed();
        let parameters = &instance.parameters;
        // A panic may have left some of the last buffer's changes behind.
        self.automation.finish(parameters);
        // To send only parameter changes, a host passes a buffer with no frames or no outputs.
        let frames = if buffer.output.is_connected() { buffer.frames } else { 0 };
        // The editor may set the note mode and then play a note. Reading its notes before the
        // settings ensures that the note is never seen without the new mode.
        self.notes.add_from_editor(&instance.shared.keyboard);
        for TimedEvent { frame, event } in events {
            let frame = frame.min(frames.saturating_sub(1));
            match event {
                Event::Note(note) => self.notes.add_from_host(frame, note),
                _ => self.automation.add(TimedEvent { frame, event }, parameters),
            }
        }
        self.automation.sort();

        let mut activity = Activity::StayAwake;
        let mut transport = buffer.transport;
        let mut transport_frame = 0;
        let mut start = 0;
        while start < frames {
            if let Some(changed) = self.automation.apply_due(start, parameters) {
                transport = changed;
                transport_frame = start;
            }
            let end = self.automation.next_frame().unwrap_or(frames).min(start + MAX_CHUNK);
            let elapsed = start - transport_frame;
            activity = self.process_chunk(instance, buffer, start..end, transport, elapsed);
            start = end;
        }
        self.automation.finish(parameters);
        activity
    }

    /// Processes one chunk. `transport` is the transport state `elapsed` frames before its start.
    fn process_chunk(
        &mut self,
        instance: &Instance,
        buffer: &HostBuffer,
        chunk: Range<usize>,
        transport: Transport,
        elapsed: usize,
    ) -> Activity {
        let Some(engine) = &mut self.engine else { return Activity::StayAwake };
        let shared = &instance.shared;
        let layout = self.layout;
        let frames = chunk.len();
        let [left, right, side_left, side_right] =
            self.scratch.each_mut().map(|channel| &mut channel[..frames]);
        let main = &mut [left, right][..layout.outputs];
        for (index, channel) in main.iter_mut().enumerate() {
            buffer.input.read(index.min(layout.inputs - 1), chunk.start, channel);
        }
        let side_count = if buffer.sidechain.is_connected() { layout.inputs } else { 0 };
        let mut sides = [side_left, side_right];
        for (index, channel) in sides[..side_count].iter_mut().enumerate() {
            buffer.sidechain.read(index, chunk.start, channel);
        }
        let sidechain = &sides.map(|channel| &*channel)[..side_count];
        let inputs = main.iter().map(|channel| &**channel).chain(sidechain.iter().copied());
        self.silence.update(inputs, frames);

        engine.run(|engine| {
            PanicSite::UpdateEngine.panic_if_armed();
            self.snapshot.update(shared, engine);
        });
        let is_editor_visible = instance.visible_editors.load(Relaxed) > 0;
        let context = Context {
            settings_are_unchanged: !self.snapshot.take_changed(),
            settings: self.snapshot.settings(),
            transport: advanced(transport, elapsed as f64 / engine.sample_rate()),
            file: self.snapshot.file(),
            sample: self.snapshot.sample(),
            notes: self.notes.within(frames),
            sidechain,
            monitor: is_editor_visible.then_some(&shared.monitor),
        };
        engine.process(main, context);
        buffer.output.write(chunk.start, main);
        if shared.capture.is_attached() {
            let Settings { latency, latency_time, .. } = *context.settings;
            let latency = Engine::latency(engine.sample_rate(), latency, latency_time);
            shared.capture.record(main, context.transport, latency);
        }
        self.notes.advance(frames);

        let tail = engine.tail();
        if tail.is_none() {
            // An infinite tail may sound without input, so count silence only once it is finite.
            self.silence = SilenceCounter::default();
        }
        engine.run(|engine| self.snapshot.publish_frozen(shared, engine));
        shared.monitor.fault.store(engine.has_faulted(), Relaxed);
        instance.tail.set(tail);
        // Stay awake while an editor is visible, or its meters and scopes would stop.
        let may_sleep = self.silence.exceeds(tail) && !is_editor_visible;
        if may_sleep { Activity::MaySleep } else { Activity::StayAwake }
    }
}

/// Returns the transport state as it will be `seconds` later.
fn advanced(transport: Transport, seconds: f64) -> Transport {
    let seconds = if transport.playing { seconds } else { 0.0 };
    Transport {
        seconds: transport.seconds.map(|position| position + seconds),
        beats: transport.beats.map(|position| position + seconds / 60.0 * transport.tempo()),
        ..transport
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_playing_song_moves_on_and_it_does_so_at_its_tempo() {
        let song =
            Transport { playing: true, bpm: Some(90.0), seconds: Some(1.0), beats: Some(8.0) };
        assert_eq!(
            advanced(song, 30.0),
            Transport { seconds: Some(31.0), beats: Some(53.0), ..song }
        );
        assert_eq!(advanced(Transport { bpm: None, ..song }, 30.0).beats, Some(68.0));
        let stopped = Transport { playing: false, ..song };
        assert_eq!(advanced(stopped, 30.0), stopped);
    }
}
