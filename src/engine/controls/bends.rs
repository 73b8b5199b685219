//! Converts `Settings` into the formats, tunings and wire bends that the codecs and `bend` take.

use super::{Control, EnvInput, NoteMode, RouteSource, Settings, SideMode, TableSide};
use crate::bend::{
    BandBends, ErrorBends, FileBends, FileEntry, FileMode, SliceBends, TableBendSelection,
    TableBends, WireBends,
};
use crate::codec::{BlockLength, Feature, Format, Overflow, Tuning};
use crate::engine::time::SongTime;

/// One end of the codec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Encoder,
    Decoder,
}

impl Settings {
    /// The stream format of the encoder or the decoder, without options that its codec lacks.
    pub fn format(&self, side: Side, is_joint: bool) -> Format {
        let codec = match side {
            Side::Encoder => self.codec,
            Side::Decoder => self.decoder.unwrap_or(self.codec),
        };
        if let Some(format) = self.wire_file_format().filter(|format| format.codec == codec) {
            return format;
        }
        let spec = codec.spec();
        let block = self.block.filter(|_| spec.offers(Feature::Block));
        Format {
            bits: self.bits.filter(|&bits| spec.offers(Feature::Bits) && bits != spec.native_bits),
            block: block.map_or(BlockLength::Native, |frames| BlockLength::Frames(frames.into())),
            ..Format::new(codec, if is_joint && spec.offers(Feature::Joint) { 2 } else { 1 })
        }
    }

    /// The format of the loaded file, if it is a stream of the chosen codec and can be heard.
    fn played_file_format(&self) -> Option<Format> {
        self.file_format.filter(|format| format.codec == self.codec && self.needs_file())
    }

    /// The same, if the file enters the wire. The encoder then makes frames of that format too, so
    /// that one decoder can play both.
    pub fn wire_file_format(&self) -> Option<Format> {
        self.played_file_format().filter(|_| self.note_mode != NoteMode::File)
    }

    /// The rate in Hz of `clock=native`: the codec's historical one, or that of its file.
    pub fn native_rate(&self) -> u32 {
        self.played_file_format().map_or(self.codec.spec().rate, |format| format.sample_rate)
    }

    /// Whether the encoder and decoder support the sidechain's `side_mode`.
    pub fn side_mode_fits(&self) -> bool {
        let (encoder, decoder) = (self.codec.spec(), self.decoder.unwrap_or(self.codec).spec());
        match self.side_mode {
            SideMode::Steps => {
                encoder.offers(Feature::StepFields) || decoder.offers(Feature::RunningStep)
            }
            SideMode::Codes => encoder.can_mosh(),
            SideMode::Off | SideMode::Splice | SideMode::Xor => true,
        }
    }

    /// Whether `note_mode=voice` has a pitch to set: the codec offers one, or the decoder is a
    /// vocoder. GSM's decoder alone is not enough, since it has no pitch of its own.
    pub fn has_voice(&self) -> bool {
        self.codec.spec().offers(Feature::Voice)
            || self.decoder.is_some_and(|it| it.spec().is_vocoder())
    }

    /// Whether the settings need MIDI notes for some of their sound.
    pub fn needs_notes(&self) -> bool {
        self.note_mode != NoteMode::Off || self.pads || self.has_key_routes()
    }

    /// Whether a route follows the velocity or the key of the newest note.
    pub fn has_key_routes(&self) -> bool {
        self.uses_source(RouteSource::Velocity) || self.uses_source(RouteSource::Key)
    }

    /// Whether a route follows the wheel, the pressure or the pitch bend.
    pub fn has_controller_routes(&self) -> bool {
        RouteSource::CONTROLLERS.into_iter().any(|source| self.uses_source(source))
    }

    pub fn has_pads(&self) -> bool {
        self.pads || self.note_mode == NoteMode::Pads
    }

    /// Whether notes have decoders of their own. `NoteMode::Voice` only sets a pitch.
    pub fn has_voices(&self) -> bool {
        self.has_pads() || matches!(self.note_mode, NoteMode::Loop | NoteMode::File)
    }

    pub fn needs_file(&self) -> bool {
        self.file_mode != FileMode::Off || self.note_mode == NoteMode::File
    }

    /// Whether Freeze, Loss, Shuffle or Reverse is in use, and would not act on a file that plays.
    pub fn slices_miss_the_file(&self) -> bool {
        let bends = [Control::Freeze, Control::Loss, Control::Shuffle, Control::Reverse];
        self.needs_file()
            && self.file_entry == FileEntry::After
            && bends.into_iter().any(|bend| self.get(bend) > 0.0 || self.reach(bend).is_some())
    }

    pub fn needs_sidechain(&self) -> bool {
        self.side_mode != SideMode::Off
            || (self.env_input == EnvInput::Sidechain && self.uses_source(RouteSource::Envelope))
    }

    /// The bent tables of the encoder or the decoder.
    pub fn tuning(&self, side: Side) -> Tuning {
        let mut tuning = self.format(side, false).native_tuning();
        self.tuning_bends().apply(side, &mut tuning);
        tuning
    }

    pub fn tuning_bends(&self) -> TuningBends {
        TuningBends {
            table: TableBends {
                shape: self.table,
                shape_amount: self.amount / 100.0,
                drawn: self.drawn,
                seed: self.seed,
                octaves: self.table_scale,
                curve: self.table_curve / 100.0,
                attack: self.attack / 100.0,
                decay: self.decay / 100.0,
                predictor: self.predictor / 100.0,
                is_shared: self.table_side == TableSide::Both,
            },
            bands: BandBends {
                starve: self.starve / 100.0,
                shift: self.band_shift / 100.0,
                order: self.band_order,
                window: self.window,
            },
            side: self.table_side,
            overflow: self.overflow,
            noise_shape: self.noise_shape / 100.0,
        }
    }

    pub fn slice_seconds(&self, song: SongTime) -> f64 {
        let free = f64::from(self.slice) / 1000.0;
        self.slice_sync.beats().map_or(free, |beats| beats / song.beats_per_second)
    }

    /// The song position, counted in slices.
    pub fn slices_at(&self, song: SongTime) -> f64 {
        let free = || song.seconds / self.slice_seconds(song);
        self.slice_sync.beats().map_or_else(free, |beats| song.beats / beats)
    }

    pub fn wire_bends(&self) -> WireBends {
        let burst = self.burst / 100.0;
        WireBends {
            slices: SliceBends {
                loss: self.loss / 100.0,
                burst,
                conceal: self.conceal,
                shuffle: self.shuffle / 100.0,
                reverse: self.reverse / 100.0,
                freeze: self.freeze,
            },
            file: FileBends {
                mode: self.file_mode,
                entry: self.file_entry,
                amount: self.file_amount / 100.0,
                position: self.file_position / 100.0,
                length: self.file_length / 100.0,
            },
            errors: ErrorBends { amount: self.errors / 100.0, burst },
            target: self.target,
            xor: self.xor,
            stuck_high: self.stuck_high,
            stuck_low: self.stuck_low,
            swap: self.swap,
            slip: self.slip,
            seed: self.seed,
        }
    }
}

/// Every setting that affects the encoder's or the decoder's tuning.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TuningBends {
    table: TableBends,
    bands: BandBends,
    side: TableSide,
    overflow: Overflow,
    noise_shape: f32,
}

impl TuningBends {
    /// Bends one side's native tuning.
    pub fn apply(&self, side: Side, tuning: &mut Tuning) {
        let unbent = match side {
            Side::Encoder => TableSide::Decoder,
            Side::Decoder => TableSide::Encoder,
        };
        if tuning.bands.is_some() {
            let (is_bent, is_encoder) = (self.side != unbent, side == Side::Encoder);
            let share = TableBendSelection {
                has_levels: is_bent && (!is_encoder || self.side == TableSide::Encoder),
                has_steps: is_bent && is_encoder,
                has_gain: self.side == TableSide::Decoder,
            };
            self.bands.apply(&self.table, share, tuning);
        } else if self.side != unbent {
            self.table.apply(tuning);
        }
        match side {
            Side::Encoder => tuning.noise_shape = (self.noise_shape * 256.0).round() as i32,
            // An encoder that knew of the overflow would avoid it, and nothing would be heard.
            Side::Decoder => tuning.overflow = self.overflow,
        }
    }
}
