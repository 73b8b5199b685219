//! Catches the sound of `note_catch=once` from a path's record of its recent bytes.
//!
//! A decoder's state cannot be saved, so the bytes begin with a block, early enough for a new
//! decoder to settle. Every note decodes them so, and a song sounds the same once it is reopened.

use super::{RingId, WetPath};
use crate::engine::controls::Stereo;
use crate::engine::frozen::{CaughtSound, FrozenTick};

/// The sound that the notes loop is one period of key 36. Lower notes play it more slowly.
const SECONDS: f64 = 0.016;
const FRAMES: std::ops::RangeInclusive<f64> = 8.0..=1024.0;
const SETTLING_FRAMES: f64 = 128.0;
/// The level is the track's over this many ticks, one second. That of the moment alone could leave
/// an instrument that was caught between two hits too quiet to play.
const LEVEL_TICKS: usize = 750;
/// Stands in for a header that only opens a stream. It is the middle of the first sample's range.
const PREAMBLE_BYTE: u8 = 0x80;

/// Overwrites `caught`, without allocating. Returns `None`, and leaves it alone, if the path has
/// yet to record enough sound.
pub(super) fn catch(path: &WetPath, caught: &mut CaughtSound) -> Option<()> {
    let (history, context, config) = (path.history(), path.context(), path.config());
    let ratio = config.decoder_ratio;
    let length = (SECONDS * context.codec_rate()).clamp(*FRAMES.start(), *FRAMES.end()).floor();
    let start = history.newest_to_catch(length * ratio, context.speed() * ratio);
    let checkpoint = history.checkpoint_before(start - SETTLING_FRAMES * ratio)?;
    if checkpoint.settled_frame > start || !history.has_sound_at(start) {
        return None;
    }

    // From here on, positions count the encoder's frames and blocks.
    let layout = config.encoder.layout();
    let [block_bytes, block_frames, preamble] =
        [layout.block().bytes, layout.block().frames, layout.preamble_bytes()].map(|it| it as i64);
    let (start, held) = ((start / ratio) as i64, history.rings.range());
    let oldest_block = ((held.start - preamble).max(0) + block_bytes - 1) / block_bytes;
    let max_lead_in_blocks = CaughtSound::MAX_BYTES as i64 / 2 / block_bytes;
    let first_block = ((checkpoint.byte - preamble) / block_bytes)
        .max(oldest_block)
        .max(start / block_frames - max_lead_in_blocks);
    let lead_in = u32::try_from(start - first_block * block_frames).ok()?;
    let last_block = (start + length as i64) / block_frames;
    let first_byte = preamble + first_block * block_bytes;
    let end = held.end.min(preamble + (last_block + 1) * block_bytes);
    if end <= first_byte {
        return None;
    }

    for (index, stream) in caught.slice.streams.iter_mut().enumerate() {
        stream.wire.bytes.clear();
        if index < config.streams() {
            let opening = std::iter::repeat_n(PREAMBLE_BYTE, preamble as usize);
            let bytes = (first_byte..end).map(|at| history.rings.get(RingId::Stream(index), at));
            stream.wire.bytes.extend(opening.chain(bytes).take(CaughtSound::MAX_BYTES));
            stream.running_steps = checkpoint.decoders[index].running_steps();
            stream.codebook = history.codebooks[index];
        }
    }
    let level = history.recent_level(LEVEL_TICKS);
    let compensation = level.compensation().unwrap_or(1.0);
    caught.slice.ticks.clear();
    caught.slice.ticks.push(FrozenTick { energy: level.driven, compensation, loudness: None });
    caught.slice.format = config.encoder;
    caught.is_mid_side = config.choices.stereo == Stereo::MidSide;
    caught.rate = context.codec_rate() as f32;
    caught.lead_in = lead_in;
    caught.length = length as u32;
    Some(())
}
