//! A summary of the capture ring, block by block: its peaks, its beats, and snapping to those.

use std::collections::VecDeque;
use std::ops::Range;

use crate::engine::Transport;
use crate::params::{BlockTime, CaptureRing};

const BLOCK: u64 = CaptureRing::BLOCK;
/// How far a beat may be off, in seconds. Hosts round their position: Ardour to 1/1920 of a beat.
const BEAT_TOLERANCE: f64 = 0.002;

#[derive(Clone, Copy, Default)]
struct BlockSummary {
    peak: f32,
    time: BlockTime,
}

/// Positions are the ring's.
#[derive(Default)]
pub struct Overview {
    pub sample_rate: f64,
    pub channels: usize,
    first_block: u64,
    summaries: VecDeque<BlockSummary>,
}

/// Where one of the song's beats is heard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BeatLine {
    pub frame: u64,
    /// The beat's number, counted from 0 at the start of the song.
    pub beat: i64,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Snap {
    #[default]
    Beats,
    Off,
}

impl Overview {
    /// Adds the ring's new blocks, and drops those that it no longer offers.
    pub fn follow(&mut self, ring: &CaptureRing) {
        let offered = ring.blocks();
        self.sample_rate = ring.sample_rate.into();
        self.channels = ring.channels;
        self.forget_before(offered.start);
        for block in self.blocks().end..offered.end {
            let samples = ring.frames(block..block + 1).flatten();
            let peak = samples.fold(0.0, |peak, sample| sample.abs().max(peak));
            self.summaries.push_back(BlockSummary { peak, time: ring.time(block) });
        }
    }

    /// Drops the blocks before `block`, and returns how many that were.
    pub fn forget_before(&mut self, block: u64) -> usize {
        let count = (block.saturating_sub(self.first_block) as usize).min(self.summaries.len());
        self.summaries.drain(..count);
        self.first_block = self.first_block.max(block);
        count
    }

    pub fn blocks(&self) -> Range<u64> {
        self.first_block..self.first_block + self.summaries.len() as u64
    }

    pub fn frames(&self) -> Range<u64> {
        self.blocks().start * BLOCK..self.blocks().end * BLOCK
    }

    fn summaries_of(&self, frames: Range<u64>) -> impl ExactSizeIterator<Item = &BlockSummary> {
        let index =
            |block: u64| block.saturating_sub(self.first_block).min(self.summaries.len() as u64);
        let [start, end] = [frames.start / BLOCK, frames.end.div_ceil(BLOCK)].map(index);
        self.summaries.range(start as usize..end.max(start) as usize)
    }

    /// The highest magnitude in the blocks that `frames` touch.
    pub fn peak(&self, frames: Range<u64>) -> f32 {
        self.summaries_of(frames).fold(0.0, |peak, block| block.peak.max(peak))
    }

    pub fn mean_bpm(&self, frames: Range<u64>) -> f64 {
        let blocks = self.summaries_of(frames);
        let count = blocks.len() as f64;
        let sum: f64 = blocks.map(|block| f64::from(block.time.bpm)).sum();
        if count > 0.0 { sum / count } else { Transport::DEFAULT_BPM }
    }

    fn beat_frames(&self, bpm: f64) -> f64 {
        self.sample_rate * 60.0 / bpm
    }

    /// The beats that were heard while the song played, in order.
    pub fn beat_lines(&self) -> Vec<BeatLine> {
        let mut lines = Vec::<BeatLine>::new();
        for (summary, block) in self.summaries.iter().zip(self.first_block..) {
            let BlockTime { beats: Some(beats), bpm, latency } = summary.time else { continue };
            // Looking a block back too finds the beat on which the song has started or looped.
            let distance = (beats.round() - beats) * self.beat_frames(bpm.into());
            let frame = ((block * BLOCK + u64::from(latency)) as f64 + distance).round() as u64;
            let is_new = lines.last().is_none_or(|last| frame > last.frame + 2 * BLOCK);
            if distance.abs() <= BLOCK as f64 && is_new && self.frames().contains(&frame) {
                lines.push(BeatLine { frame, beat: beats.round() as i64 });
            }
        }
        lines
    }

    /// The nearest beat to `frame`, if the song was playing there.
    fn nearest_beat(&self, frame: u64) -> Option<u64> {
        let reach = 0.51 * self.beat_frames(self.mean_bpm(frame.saturating_sub(1)..frame + 1));
        let frames = self.beat_lines().into_iter().map(|line| line.frame);
        let nearest = frames.min_by_key(|line| line.abs_diff(frame))?;
        (nearest.abs_diff(frame) as f64 <= reach).then_some(nearest)
    }

    /// Where a selection that is begun at `frame` has its fixed end.
    pub fn anchor(&self, frame: u64, snap: Snap) -> u64 {
        let frame = frame.clamp(self.frames().start, self.frames().end);
        self.nearest_beat(frame).filter(|_| snap == Snap::Beats).unwrap_or(frame)
    }

    /// The selection from `anchor` towards `frame`. Where the song stood still there are no beats
    /// to snap to, and its length snaps to whole beats at the host's tempo.
    pub fn select(&self, anchor: u64, frame: u64, snap: Snap) -> Range<u64> {
        let Range { start, end } = self.frames();
        let mut other = frame.clamp(start, end);
        if snap == Snap::Beats {
            let beat = self.beat_frames(self.mean_bpm(anchor.min(other)..anchor.max(other) + 1));
            let beats_to = |frame: u64| (frame as f64 - anchor as f64) / beat;
            let beats =
                beats_to(other).round().max(beats_to(start).ceil()).min(beats_to(end).floor());
            let by_tempo = (anchor as f64 + beats * beat).round() as u64;
            let is_near = |a: u64, b| a.abs_diff(b) as f64 <= BEAT_TOLERANCE * self.sample_rate;
            let has_grid = self.nearest_beat(anchor).is_some_and(|line| is_near(line, anchor));
            // At a steady tempo the length comes from that, so that the file loops without drift.
            let line = self.nearest_beat(other).filter(|&it| has_grid && !is_near(it, by_tempo));
            other = line.unwrap_or(by_tempo);
        }
        anchor.min(other)..anchor.max(other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ten seconds at 48 kHz and 120 BPM, with 960 frames of latency. The song starts at `start`.
    fn overview(start: u64) -> Overview {
        let summary = |block: u64| {
            let beats = (block * BLOCK).checked_sub(start).map(|frames| frames as f64 / 24_000.0);
            BlockSummary { peak: 0.0, time: BlockTime { beats, bpm: 120.0, latency: 960 } }
        };
        let summaries = (0..1875).map(summary).collect();
        Overview { sample_rate: 48_000.0, channels: 2, first_block: 0, summaries }
    }

    #[test]
    fn a_beat_lies_one_latency_after_the_hosts_even_where_the_song_starts_within_a_block() {
        let overview = overview(100_100);
        let lines = overview.beat_lines();
        assert_eq!(
            lines[..2],
            [(101_060, 0), (125_060, 1)].map(|(frame, beat)| BeatLine { frame, beat })
        );
        let anchor = overview.anchor(110_000, Snap::Beats);
        assert_eq!(overview.select(anchor, 190_000, Snap::Beats), 101_060..197_060);
        assert_eq!(overview.select(anchor, 190_000, Snap::Off), 101_060..190_000);
    }

    #[test]
    fn the_length_is_exact_though_the_host_rounds_its_position() {
        let mut overview = overview(100_100);
        for beats in overview.summaries.iter_mut().filter_map(|it| it.time.beats.as_mut()) {
            *beats = (*beats * 1920.0).floor() / 1920.0;
        }
        let anchor = overview.anchor(110_000, Snap::Beats);
        for frames in (1..12).map(|beats| beats * 24_000) {
            let selection = overview.select(anchor, anchor + frames + 5000, Snap::Beats);
            assert_eq!(selection, anchor..anchor + frames);
        }
    }

    #[test]
    fn a_selection_over_a_change_of_tempo_ends_on_a_beat() {
        let mut overview = overview(0);
        for (summary, block) in overview.summaries.iter_mut().skip(375).zip(0..) {
            let beats = Some(4.0 + (block * BLOCK) as f64 / 48_000.0);
            summary.time = BlockTime { beats, bpm: 60.0, ..summary.time };
        }
        assert_eq!(overview.select(24_960, 205_000, Snap::Beats), 24_960..192_960);
    }

    #[test]
    fn without_a_song_the_length_is_whole_beats_that_fit() {
        let overview = overview(u64::MAX);
        let anchor = overview.anchor(400_001, Snap::Beats);
        assert_eq!(overview.select(anchor, 350_000, Snap::Beats), 352_001..400_001);
        assert_eq!(overview.select(anchor, u64::MAX, Snap::Beats), 400_001..472_001);
    }
}
