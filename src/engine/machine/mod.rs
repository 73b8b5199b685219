//! Models what real machines did to a sound after decoding it: their interpolation, their DAC and
//! their analogue filters. docs/developers/formats.md says how far each figure can be trusted.

mod dac;
mod filters;

pub use dac::Dac;
pub use filters::{MAX_FILTERS, MachineFilters};

use super::resampler::{Chip, Interpolation, UpsampleMode};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Machine {
    Off,
    Nes,
    PlayStation,
    N64,
    GameBoyAdvance,
    MegaDrive,
    Amiga500,
    Amiga500Led,
    Amiga1200,
    SoundBlaster,
    SoundBlasterPro,
    S950,
    Line,
    Handset,
}

pub struct MachineSpec {
    pub name: &'static str,
    /// The machine's interpolation. `None` leaves the choice to the `interpolation` control.
    pub upsampling: Option<UpsampleMode>,
    /// The machine's DAC. `None` passes all 16 bits.
    pub dac: Option<Dac>,
    pub filters: MachineFilters,
    /// A one-line description for the editor.
    pub summary: &'static str,
}

impl Machine {
    pub fn spec(self) -> MachineSpec {
        use MachineFilters::{Clocked, Fixed};
        const HELD: Option<UpsampleMode> = Some(UpsampleMode::Interpolated(Interpolation::Hold));
        const EIGHT_BITS: Option<Dac> = Some(Dac::Linear { bits: 8 });
        let chip = |chip| Some(UpsampleMode::Chip(chip));
        #[rustfmt::skip]
        let (name, upsampling, dac, filters, summary) = match self {
            Self::Off => ("No machine", None, None, Fixed(&[]),
                "The decoder's samples as they are."),
            Self::Nes => ("NES", HELD, Some(Dac::Nes), Fixed(filters::NES),
                "Stairs, seven bits on a curve, and little bass."),
            Self::PlayStation => ("PlayStation", chip(Chip::PlayStation), None, Fixed(&[]),
                "The sound chip's soft interpolation, at 44.1 kHz."),
            Self::N64 => ("Nintendo 64", chip(Chip::N64), None, Fixed(&[]),
                "Its games' four-point resampler, at 44.1 kHz."),
            Self::GameBoyAdvance => ("Game Boy Advance", chip(Chip::GameBoyAdvance),
                Some(Dac::Linear { bits: 9 }), Fixed(&[]),
                "Nine bits picked up at 32768 Hz, with no filter."),
            Self::MegaDrive => ("Mega Drive", HELD, Some(Dac::Ym2612), Fixed(filters::MEGA_DRIVE),
                "Eight bits that jump at zero, filtered at 3.4 kHz."),
            Self::Amiga500 => ("Amiga 500", HELD, EIGHT_BITS, Fixed(filters::AMIGA_500),
                "Eight-bit stairs, gently filtered at 4.4 kHz."),
            Self::Amiga500Led => ("Amiga 500, LED on", HELD, EIGHT_BITS,
                Fixed(filters::AMIGA_500_LED), "Eight-bit stairs through both filters: dark."),
            Self::Amiga1200 => ("Amiga 1200", HELD, EIGHT_BITS, Fixed(filters::AMIGA_1200),
                "Eight-bit stairs, almost unfiltered."),
            Self::SoundBlaster => ("Sound Blaster", HELD, EIGHT_BITS, Fixed(filters::SOUND_BLASTER),
                "Eight-bit stairs, filtered at 3.8 kHz."),
            Self::SoundBlasterPro => ("Sound Blaster Pro", HELD, EIGHT_BITS,
                Fixed(filters::SOUND_BLASTER_PRO), "Eight-bit stairs, filtered at 3.2 kHz."),
            Self::S950 => ("Akai S950", HELD, Some(Dac::Linear { bits: 12 }), Clocked,
                "Twelve bits, and a steep filter that follows Rate."),
            Self::Line => ("Telephone line", None, None, Fixed(filters::LINE),
                "Flat from 200 to 3400 Hz, and nothing beyond."),
            Self::Handset => ("Telephone handsets", None, None, Fixed(filters::HANDSETS),
                "Mouthpiece and earpiece: thin and nasal."),
        };
        MachineSpec { name, upsampling, dac, filters, summary }
    }
}
