//! Plays a host's buffer through the engine, in pieces that end at each automation point.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::buses::{ChannelLayout, HostBuffer};
use super::containment::{ContainedEngine, MAX_PIECE};
use super::events::{Automation, Event, TimedEvent};
use super::instance::Instance;
use super::notes::NoteList;
use super::panic_guard::PanicSite;
use super::tail::Silence;
use crate::engine::{Context, Transport};
use crate::params::Follower;

/// Whether the host should go on sending buffers while its input is silent.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Activity {
    MaySleep,
    StayAwake,
}

/// All that belongs to the audio thread. Only `start` allocates or locks.
#[derive(Default)]
pub(super) struct Processor {
    follower: Follower,
    /// It is there from `start` on.
    engine: Option<ContainedEngine>,
    layout: ChannelLayout,
    notes: NoteList,
    automation: Automation,
    silence: Silence,
    /// Room for one piece: two channels of the main signal, then two of the sidechain.
    scratch: [Vec<f32>; 4],
}

impl Processor {
    pub fn start(&mut self, instance: &Instance, sample_rate: f64, layout: ChannelLayout) {
        self.layout = layout;
        self.scratch.iter_mut().for_each(|channel| channel.resize(MAX_PIECE, 0.0));
        // Ardour restarts the plugin on its audio thread whenever a port is connected or let go.
        self.engine.take_if(|engine| !engine.serves(sample_rate, layout.outputs));
        self.reset();
        let engine =
            self.engine.get_or_insert_with(|| ContainedEngine::new(sample_rate, layout.outputs));
        let shared = &instance.shared;
        engine.run(|engine| {
            PanicSite::UpdateEngine.pass();
            self.follower.greet(shared, engine);
        });
        instance.tail.forget();
        shared.monitor.channels.store(layout.outputs as u32, Relaxed);
        shared.monitor.fault.store(engine.has_faulted(), Relaxed);
    }

    pub fn reset(&mut self) {
        self.silence = Silence::default();
        self.notes.clear();
        if let Some(engine) = &mut self.engine {
            engine.reset();
        }
    }

    pub fn release_host_notes(&mut self) {
        self.notes.release_host_notes();
    }

    pub fn process(
        &mut self,
        instance: &Instance,
        buffer: &HostBuffer,
        events: impl Iterator<Item = TimedEvent>,
    ) -> Activity {
        PanicSite::ReadBuffer.pass();
        let parameters = &instance.parameters;
        // A panic may have left some of the last buffer's changes behind.
        self.automation.finish(parameters);
        // A host sends parameter changes alone as a buffer without frames or without outputs.
        let frames = if buffer.output.is_connected() { buffer.frames } else { 0 };
        // The editor may set the mode for a note, so the note must not be seen before the mode.
        self.notes.collect(&instance.shared.keyboard);
        for TimedEvent { frame, event } in events {
            let frame = frame.min(frames.saturating_sub(1));
            match event {
                Event::Note(note) => self.notes.add_from_host(frame, note),
                _ => self.automation.add(TimedEvent { frame, event }, parameters),
            }
        }
        self.automation.sort();

        let mut activity = Activity::StayAwake;
        let (mut position, mut position_frame) = (buffer.transport, 0);
        let mut start = 0;
        while start < frames {
            if let Some(jump) = self.automation.apply_due(start, parameters) {
                position = jump;
                position_frame = start;
            }
            let end = self.automation.next_frame().unwrap_or(frames).min(start + MAX_PIECE);
            activity = self.play(instance, buffer, start..end, position, start - position_frame);
            start = end;
        }
        self.automation.finish(parameters);
        activity
    }

    /// The song was at `position` so many frames before this piece.
    fn play(
        &mut self,
        instance: &Instance,
        buffer: &HostBuffer,
        piece: Range<usize>,
        position: Transport,
        frames_since: usize,
    ) -> Activity {
        let Some(engine) = &mut self.engine else { return Activity::StayAwake };
        let (shared, layout, frames) = (&instance.shared, self.layout, piece.len());
        let [left, right, side_left, side_right] =
            self.scratch.each_mut().map(|channel| &mut channel[..frames]);
        let sound = &mut [left, right][..layout.outputs];
        for (index, channel) in sound.iter_mut().enumerate() {
            buffer.input.read(index.min(layout.inputs - 1), piece.start, channel);
        }
        let side_count = if buffer.sidechain.is_connected() { layout.inputs } else { 0 };
        let mut sides = [side_left, side_right];
        for (index, channel) in sides[..side_count].iter_mut().enumerate() {
            buffer.sidechain.read(index, piece.start, channel);
        }
        let sidechain = &sides.map(|channel| &*channel)[..side_count];
        let inputs = sound.iter().map(|channel| &**channel).chain(sidechain.iter().copied());
        self.silence.hear(inputs, frames);

        engine.run(|engine| {
            PanicSite::UpdateEngine.pass();
            self.follower.catch_up(shared, engine);
        });
        let is_watched = instance.watchers.load(Relaxed) > 0;
        let context = Context {
            settings_are_unchanged: !self.follower.take_news(),
            settings: self.follower.settings(),
            transport: advanced(position, frames_since as f64 / engine.sample_rate()),
            file: self.follower.file(),
            notes: self.notes.within(frames),
            sidechain,
            monitor: is_watched.then_some(&shared.monitor),
        };
        engine.process(sound, context);
        buffer.output.write(piece.start, sound);
        self.notes.advance(frames);

        let tail = engine.tail();
        if tail.is_none() {
            // A note or a drone may be sounding, and what rings on after it has yet to begin.
            self.silence = Silence::default();
        }
        engine.run(|engine| self.follower.report(shared, engine));
        shared.monitor.fault.store(engine.has_faulted(), Relaxed);
        instance.tail.set(tail);
        // A sleeping plugin would stop the editor's views.
        let may_sleep = self.silence.outlasts(tail) && !is_watched;
        if may_sleep { Activity::MaySleep } else { Activity::StayAwake }
    }
}

/// Where the song is so many seconds later.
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
