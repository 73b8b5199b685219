//! Gives a transform codec its typical sound when the user chooses it.
//!
//! At an ADPCM codec's rate it would be dull and very late, and at its own bit rate nearly clean.

use super::EditSession;
use crate::codec::Codec;
use crate::engine::{Control, Settings};

/// The controls that a choice of codec may set.
const CONTROLS: [Control; 3] = [Control::Rate, Control::Bits, Control::Starve];
/// Each codec's Bits and Starve. Its rate is its historical one.
const TYPICAL: [(&str, u8, f32); 4] =
    [("mp3", 2, 0.0), ("atrac1", 3, 80.0), ("mp2", 2, 40.0), ("sbc", 4, 0.0)];

fn typical_settings(codec: Codec) -> Option<Settings> {
    let &(_, bits, starve) = TYPICAL.iter().find(|row| row.0 == codec.spec().id)?;
    Some(Settings {
        rate: codec.spec().rate as f32,
        bits: Some(bits),
        starve,
        ..Settings::default()
    })
}

impl EditSession {
    /// Sets the encoder, in one undo step with what suits it. A user who only passes through a
    /// transform codec gets the defaults back for what was set here and not touched since.
    pub fn choose_codec(&mut self, codec: Codec) {
        let old = self.settings.codec;
        if codec == old {
            return;
        }
        self.set_field(Control::Codec, |settings| settings.codec = codec);
        let typical = (typical_settings(codec), typical_settings(old));
        for control in CONTROLS {
            // A host gives a value back a little off, so values are compared as the user sees them.
            let shown = |settings: &Settings| control.unitless_text(settings.get(control));
            match &typical {
                (Some(new), _) => self.set(control, new.get(control)),
                (None, Some(old)) if shown(old) == shown(&self.settings) => {
                    self.set(control, control.default_value());
                }
                (None, _) => {}
            }
        }
    }
}
