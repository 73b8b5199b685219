//! An MP4 track's edit list (`elst`), which gives the encoder's delay and padding.

use anyhow::Result;

use super::boxes::{FullBox, Span};
use crate::file::Input;
use crate::file::trim::{MAX_PADDING_FRAMES, Trim};

/// The part of an MP4 track that is to be played: `seconds` of it, after the encoder's delay.
#[derive(Clone, Copy, Default)]
pub struct EditList {
    delay_seconds: f64,
    seconds: Option<f64>,
    /// One unit of the movie's timescale: the precision of `seconds`, often many samples.
    tick_seconds: f64,
}

impl EditList {
    pub fn read(input: &mut Input, moov: &Span, track: &Span, timescale: u32) -> Result<EditList> {
        let movie_timescale = FullBox::read(input, moov, &[b"mvhd"])?.field_after_dates()?;
        let movie_ticks = f64::from(movie_timescale.max(1));
        let track_ticks = f64::from(timescale.max(1));

        let list = FullBox::read(input, track, &[b"edts", b"elst"])?;
        let (mut fields, is_64_bit) = (list.fields(), list.version == 1);
        for edits_after in (0..fields.u32()?).rev() {
            let duration = if is_64_bit { fields.u64()? } else { fields.u32()?.into() };
            let media_time =
                if is_64_bit { fields.u64()? as i64 } else { (fields.u32()? as i32).into() };
            let _media_rate = fields.u32()?;
            // A negative media time marks an empty edit: a pause before the track.
            if media_time >= 0 {
                return Ok(EditList {
                    delay_seconds: media_time as f64 / track_ticks,
                    seconds: (edits_after == 0 && duration > 0)
                        .then(|| duration as f64 / movie_ticks),
                    tick_seconds: 1.0 / movie_ticks,
                });
            }
        }
        Ok(EditList::default())
    }

    /// The frames to play of a track at `rate` Hz that has `total` frames. The trim of an iTunes
    /// tag is `tagged`, and outranks this list.
    pub fn trim(self, tagged: Option<Trim>, rate: u32, total: Option<u64>) -> Trim {
        let to_frames = |seconds: f64| (seconds * f64::from(rate)).round() as u64;
        let delay = tagged.map_or(to_frames(self.delay_seconds), |tagged| tagged.delay);
        let stored = total.map(|total| total.saturating_sub(delay));
        let frames = match tagged {
            // The tag only marks padding, so a count that is much lower is wrong.
            Some(tagged) => tagged
                .frames
                .filter(|frames| stored <= Some(frames.saturating_add(MAX_PADDING_FRAMES))),
            // The edit's length is rounded to a tick of the movie's timescale. If the track's own
            // length agrees with it to within one tick, that exact length is preferred.
            None => self.seconds.map(to_frames).filter(|&edit| {
                stored.is_none_or(|stored| stored.abs_diff(edit) > to_frames(self.tick_seconds))
            }),
        };
        Trim { delay, frames: stored.into_iter().chain(frames).min() }
    }
}
