//! Decides which controls have no effect with the current settings, and gives the reason. The
//! editor greys those controls and shows the reason in their help.

use super::edits::EditSession;
use super::live::Telemetry;
use super::routes::{MATRIX_SLOTS, ModulationSource, SLOTS, modulation_range, routes};
use crate::bend::{FileMode, StepShape, Swap};
use crate::codec::{Codec, Feature};
use crate::engine::{
    Clock, Control, EchoMode, LfoShape, ModSource, NoteMode, NoteValue, Settings, SideMode,
    TableSide,
};

/// The reason, as a sentence for the user, why a control has no effect. `None` if it has one.
pub fn why_inactive(
    control: Control,
    edits: &EditSession,
    telemetry: &Telemetry,
) -> Option<String> {
    let settings = edits.settings();
    let has_file = edits.file().is_some();
    why_unsupported(control, settings).or_else(|| {
        let reason = path_reason(control, settings, telemetry)
            .or_else(|| wire_reason(control, settings, has_file))
            .or_else(|| tone_and_echo_reason(control, settings))
            .or_else(|| notes_and_steps_reason(control, settings, has_file))
            .or_else(|| modulation_reason(control, settings));
        reason.map(String::from)
    })
}

/// Whether a control is away from its default, or is modulated.
pub fn is_in_use(control: Control, settings: &Settings) -> bool {
    settings.get(control) != control.default_value()
        || modulation_range(settings, control).is_some()
}

/// The reason for the user, if no codec that the control acts on has the feature that it needs.
pub fn why_unsupported(control: Control, settings: &Settings) -> Option<String> {
    use Control as C;
    let (encoder, decoder) = (settings.codec, settings.decoder.unwrap_or(settings.codec));
    let bent: &[Codec] = match settings.table_side {
        TableSide::Both => &[encoder, decoder],
        TableSide::Encoder => &[encoder],
        TableSide::Decoder => &[decoder],
    };
    let (features, codecs, lack): (&[Feature], &[Codec], _) = match control {
        C::Bits => (&[Feature::Bits], &[encoder, decoder], "has one width of code only"),
        C::Block => (&[Feature::Block], &[encoder, decoder], "has no block length to choose"),
        C::Effort => (&[Feature::Effort], &[encoder], "has nothing to search for"),
        C::NoiseShape => (&[Feature::NoiseShape], &[encoder], "cannot shape its noise"),
        C::Codebook => (&[Feature::Codebook], &[encoder], "has no codebook"),
        C::Target => (&[Feature::Headers], &[encoder], "has no headers"),
        C::Overflow => (&[Feature::Overflow], &[decoder], "cannot overflow"),
        C::Table | C::TableScale | C::TableCurve => (&[Feature::Steps], bent, "has no steps"),
        C::Attack | C::Decay => (&[Feature::Adaptation], bent, "does not adapt its step"),
        C::Predictor => (&[Feature::Predictor], bent, "has no predictor"),
        C::SideMode | C::SideAmount if !settings.side_mode_fits() => {
            (&[], &[encoder], "has no steps to trade")
        }
        C::TableSide => (
            &[Feature::Steps, Feature::Adaptation, Feature::Predictor],
            &[encoder, decoder],
            "has no steps and no predictor",
        ),
        _ => return None,
    };
    let offers = |codec: &Codec| features.iter().any(|&feature| codec.spec().offers(feature));
    (!codecs.iter().any(offers)).then(|| format!("{} {lack}.", codecs[0].spec().name))
}

fn path_reason(control: Control, s: &Settings, telemetry: &Telemetry) -> Option<&'static str> {
    let is_host_rate = s.clock == Clock::Host;
    let decoder_matches = s.decoder.is_none_or(|decoder| decoder == s.codec);
    let (is_inactive, reason) = match control {
        Control::Antialias => (is_host_rate, "At the host's clock the rate is not converted."),
        Control::Interpolation if s.machine.spec().reading.is_some() => {
            (true, "The machine, on the Tone page, has an interpolation of its own.")
        }
        Control::Interpolation => {
            (is_host_rate && decoder_matches, "At the host's clock the rate is not converted.")
        }
        Control::Stereo => (telemetry.channels == 1, "The track is mono."),
        _ => return None,
    };
    is_inactive.then_some(reason)
}

fn wire_reason(control: Control, s: &Settings, has_file: bool) -> Option<&'static str> {
    use Control as C;
    let in_use = |control| is_in_use(control, s);
    let notes_play_file = s.note_mode == NoteMode::File;
    let plays_file = has_file && s.file_mode != FileMode::Off && !notes_play_file;
    let is_slicing = [C::Loss, C::Shuffle, C::Reverse, C::Freeze].into_iter().any(in_use)
        || (plays_file && s.file_mode != FileMode::Xor)
        || s.side_mode == SideMode::Splice
        || s.note_mode == NoteMode::Pads;
    let edits_bytes = [C::Errors, C::Xor, C::StuckHigh, C::StuckLow].into_iter().any(in_use)
        || s.swap != Swap::Off
        || (plays_file && s.file_mode == FileMode::Xor)
        || s.side_mode == SideMode::Xor
        || s.note_mode == NoteMode::Pads;
    let uses_random = [C::Errors, C::Loss, C::Shuffle, C::Reverse].into_iter().any(in_use)
        || [C::Dither, C::Jitter].into_iter().any(in_use)
        || plays_file
        || matches!(s.side_mode, SideMode::Splice | SideMode::Xor)
        || s.note_mode == NoteMode::Pads
        || s.table == StepShape::Random
        || [s.lfo1_shape, s.lfo2_shape].contains(&LfoShape::Random);
    let (is_inactive, reason) = match control {
        C::Burst => (!in_use(C::Errors) && !in_use(C::Loss), "Turn up Errors or Loss first."),
        C::Conceal => (!in_use(C::Loss), "Turn up Loss first."),
        C::Target => (!edits_bytes, "No errors, mask, swap or XORed stream is on."),
        C::Seed => (!uses_random, "Nothing is left to chance at present."),
        C::Slice if s.slice_sync != NoteValue::OFF => (true, "Slice Sync decides the length."),
        C::Slice | C::SliceSync => {
            (!is_slicing, "Turn up Loss, Shuffle or Reverse, freeze, or splice first.")
        }
        C::FileMode | C::FileAmount | C::FilePosition | C::FileLength if !has_file => {
            (true, "Load a file first.")
        }
        C::FileMode | C::FileAmount if notes_play_file => {
            (true, "Notes play the file: see Note Mode.")
        }
        C::FilePosition | C::FileLength if notes_play_file => return None,
        C::Drone => (!plays_file && !s.freeze, "No file is playing, and nothing is frozen."),
        C::FileAmount | C::FilePosition | C::FileLength => (!plays_file, "File Mode is off."),
        _ => return None,
    };
    is_inactive.then_some(reason)
}

fn tone_and_echo_reason(control: Control, s: &Settings) -> Option<&'static str> {
    use Control as C;
    let (is_inactive, reason) = match control {
        C::Resonance => {
            (!is_in_use(C::LowCut, s) && !is_in_use(C::HighCut, s), "Both cuts are off.")
        }
        C::EchoTime | C::EchoSync | C::EchoMode | C::EchoFilter if !is_in_use(C::Echo, s) => {
            (true, "Turn up Echo first.")
        }
        C::EchoTime => (s.echo_sync != NoteValue::OFF, "Sync decides the time."),
        C::EchoFilter => {
            (s.echo_mode != EchoMode::Snes, "Only the SNES has it. Use Low Cut and High Cut.")
        }
        _ => return None,
    };
    is_inactive.then_some(reason)
}

fn notes_and_steps_reason(control: Control, s: &Settings, has_file: bool) -> Option<&'static str> {
    use Control as C;
    const NO_DESTINATION: &str = "Choose a destination first.";
    let [no_lane_1, no_lane_2, no_velocity] =
        [ModulationSource::Steps1, ModulationSource::Steps2, ModulationSource::Velocity]
            .map(|source| routes(s).all(|route| route.source != source));
    let (is_inactive, reason) = match control {
        C::SideAmount => (s.side_mode == SideMode::Off, "Side Mode is off."),
        C::NoteMode if s.note_mode == NoteMode::File => {
            (!has_file, "Load a file first, on the File page.")
        }
        C::NoteMode if s.note_mode == NoteMode::Voice => {
            (!s.has_voice(), "Choose a speech codec first: only those have a pitch to set.")
        }
        C::NoteMode => (
            s.note_mode == NoteMode::Rate && s.clock == Clock::Host,
            "At the host's clock no note can tune the rate.",
        ),
        C::NoteAttack | C::NoteRelease => {
            (s.note_mode == NoteMode::Off && no_velocity, "Note Mode is off.")
        }
        C::VelocityDepth => (no_velocity, NO_DESTINATION),
        C::Seq1Depth | C::Seq1Rate | C::Seq1Length | C::Seq1Glide => (no_lane_1, NO_DESTINATION),
        C::Seq2Depth | C::Seq2Rate | C::Seq2Length | C::Seq2Glide => (no_lane_2, NO_DESTINATION),
        _ => return None,
    };
    is_inactive.then_some(reason)
}

fn modulation_reason(control: Control, s: &Settings) -> Option<&'static str> {
    use Control as C;
    const UNUSED: &str = "No route has this as its source.";
    let sources = [s.mod1_source, s.mod2_source, s.mod3_source, s.mod4_source];
    let is_unused = |source| !sources.contains(&source);
    let (is_inactive, reason) = match control {
        C::Lfo1Rate if s.lfo1_sync != NoteValue::OFF => (true, "Sync decides the speed."),
        C::Lfo2Rate if s.lfo2_sync != NoteValue::OFF => (true, "Sync decides the speed."),
        C::EnvAttack | C::EnvRelease | C::EnvGain | C::EnvInput => {
            (is_unused(ModSource::Envelope), UNUSED)
        }
        C::Lfo1Shape | C::Lfo1Rate | C::Lfo1Sync => (is_unused(ModSource::Lfo1), UNUSED),
        C::Lfo2Shape | C::Lfo2Rate | C::Lfo2Sync => (is_unused(ModSource::Lfo2), UNUSED),
        _ => {
            let slot = SLOTS[..MATRIX_SLOTS].iter().find(|slot| slot.depth == control)?;
            (slot.route(s).is_none(), "Choose a source and a destination first.")
        }
    };
    is_inactive.then_some(reason)
}
