//! Why a control has no effect at present.

use super::edits::Edits;
use super::live::Live;
use super::routes::{ROUTE_CONTROLS, played_routes, reach, routes};
use crate::bend::{FileMode, StepShape, Swap};
use crate::codec::{Codec, Feature};
use crate::engine::{
    Clock, Control, EchoMode, LfoShape, ModSource, NoteMode, NoteValue, Settings, SideMode,
    TableSide,
};

/// A sentence for its help, if the control is to be greyed.
pub fn why_idle(control: Control, edits: &Edits, live: &Live) -> Option<String> {
    let settings = edits.settings();
    why_codec_lacks(control, settings).or_else(|| {
        let reason = why_signal_path_ignores(control, settings, live)
            .or_else(|| why_wire_ignores(control, settings, edits.file().is_some()))
            .or_else(|| why_tone_or_echo_ignores(control, settings))
            .or_else(|| why_playing_ignores(control, settings, edits.file().is_some()))
            .or_else(|| why_modulation_ignores(control, settings));
        reason.map(String::from)
    })
}

/// For a control that does nothing at its default.
pub fn is_in_use(control: Control, settings: &Settings) -> bool {
    settings.get(control) != control.default_value() || reach(settings, control).is_some()
}

pub fn why_codec_lacks(control: Control, settings: &Settings) -> Option<String> {
    use Control as C;
    let (encoder, decoder) = (settings.codec, settings.decoder.unwrap_or(settings.codec));
    let bent: &[Codec] = match settings.table_side {
        TableSide::Both => &[encoder, decoder],
        TableSide::Encoder => &[encoder],
        TableSide::Decoder => &[decoder],
    };
    let (bends, codecs, lack): (&[Feature], &[Codec], _) = match control {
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
    let offers = |codec: &Codec| bends.iter().any(|&bend| codec.spec().offers(bend));
    (!codecs.iter().any(offers)).then(|| format!("{} {lack}.", codecs[0].spec().name))
}

fn why_signal_path_ignores(control: Control, s: &Settings, live: &Live) -> Option<&'static str> {
    let is_unconverted = s.clock == Clock::Host;
    let has_own_decoder = s.decoder.is_none_or(|decoder| decoder == s.codec);
    let (is_idle, reason) = match control {
        Control::Antialias => (is_unconverted, "At the host's clock the rate is not converted."),
        Control::Interpolation if s.machine.spec().reading.is_some() => {
            (true, "The machine, on the Tone page, has an interpolation of its own.")
        }
        Control::Interpolation => {
            (is_unconverted && has_own_decoder, "At the host's clock the rate is not converted.")
        }
        Control::Stereo => (live.channels == 1, "The track is mono."),
        _ => return None,
    };
    is_idle.then_some(reason)
}

fn why_wire_ignores(control: Control, s: &Settings, has_file: bool) -> Option<&'static str> {
    use Control as C;
    let is_up = |control| is_in_use(control, s);
    let notes_play_file = s.note_mode == NoteMode::File;
    let plays_file = has_file && s.file_mode != FileMode::Off && !notes_play_file;
    let is_slicing = [C::Loss, C::Shuffle, C::Reverse, C::Freeze].into_iter().any(is_up)
        || (plays_file && s.file_mode != FileMode::Xor)
        || s.side_mode == SideMode::Splice
        || s.note_mode == NoteMode::Pads;
    let edits_bytes = [C::Errors, C::Xor, C::StuckHigh, C::StuckLow].into_iter().any(is_up)
        || s.swap != Swap::Off
        || (plays_file && s.file_mode == FileMode::Xor)
        || s.side_mode == SideMode::Xor
        || s.note_mode == NoteMode::Pads;
    let takes_chances = [C::Errors, C::Loss, C::Shuffle, C::Reverse].into_iter().any(is_up)
        || [C::Dither, C::Jitter].into_iter().any(is_up)
        || plays_file
        || matches!(s.side_mode, SideMode::Splice | SideMode::Xor)
        || s.note_mode == NoteMode::Pads
        || s.table == StepShape::Random
        || [s.lfo1_shape, s.lfo2_shape].contains(&LfoShape::Random);
    let (is_idle, reason) = match control {
        C::Burst => (!is_up(C::Errors) && !is_up(C::Loss), "Turn up Errors or Loss first."),
        C::Conceal => (!is_up(C::Loss), "Turn up Loss first."),
        C::Target => (!edits_bytes, "No errors, mask, swap or XORed stream is on."),
        C::Seed => (!takes_chances, "Nothing is left to chance at present."),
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
    is_idle.then_some(reason)
}

fn why_tone_or_echo_ignores(control: Control, s: &Settings) -> Option<&'static str> {
    use Control as C;
    let (is_idle, reason) = match control {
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
    is_idle.then_some(reason)
}

fn why_playing_ignores(control: Control, s: &Settings, has_file: bool) -> Option<&'static str> {
    use Control as C;
    const NO_DESTINATION: &str = "Choose a destination first.";
    let [first, second, velocity] = played_routes(s).map(|route| route.destination.is_none());
    let (is_idle, reason) = match control {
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
            (s.note_mode == NoteMode::Off && velocity, "Note Mode is off.")
        }
        C::VelocityDepth => (velocity, NO_DESTINATION),
        C::Seq1Depth | C::Seq1Rate | C::Seq1Length | C::Seq1Glide => (first, NO_DESTINATION),
        C::Seq2Depth | C::Seq2Rate | C::Seq2Length | C::Seq2Glide => (second, NO_DESTINATION),
        _ => return None,
    };
    is_idle.then_some(reason)
}

fn why_modulation_ignores(control: Control, s: &Settings) -> Option<&'static str> {
    use Control as C;
    const UNUSED: &str = "No route has this as its source.";
    let is_unused = |source| routes(s).iter().all(|route| route.source != source);
    let (is_idle, reason) = match control {
        C::Lfo1Rate if s.lfo1_sync != NoteValue::OFF => (true, "Sync decides the speed."),
        C::Lfo2Rate if s.lfo2_sync != NoteValue::OFF => (true, "Sync decides the speed."),
        C::EnvAttack | C::EnvRelease | C::EnvGain | C::EnvInput => {
            (is_unused(ModSource::Envelope), UNUSED)
        }
        C::Lfo1Shape | C::Lfo1Rate | C::Lfo1Sync => (is_unused(ModSource::Lfo1), UNUSED),
        C::Lfo2Shape | C::Lfo2Rate | C::Lfo2Sync => (is_unused(ModSource::Lfo2), UNUSED),
        _ => {
            let route = ROUTE_CONTROLS.iter().position(|&[_, _, depth]| depth == control)?;
            (!routes(s)[route].is_connected(), "Choose a source and a destination first.")
        }
    };
    is_idle.then_some(reason)
}
