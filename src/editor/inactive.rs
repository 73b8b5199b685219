//! Decides which controls have no effect with the current settings, and gives the reason. The
//! editor greys those controls and shows the reason in their help.

use super::edits::EditSession;
use super::routes::{PARAMETER_SLOTS, active_routes};
use super::telemetry::Telemetry;
use crate::bend::{FileMode, StepShape, Swap};
use crate::codec::{BandOrder, Codec, Feature};
use crate::engine::{
    Clock, Control, EchoMode, Latency, LfoShape, NoteMode, NoteValue, RouteSource, Settings,
    SideMode, Stereo, TableSide,
};

/// The reason, as a sentence for the user, why a control has no effect. `None` if it has one.
pub fn why_inactive(control: Control, edits: &EditSession, engine: &Telemetry) -> Option<String> {
    let (settings, has_file) = (edits.settings(), edits.file().is_some());
    why_unsupported(control, settings).or_else(|| {
        let reason = path_reason(control, settings, engine.channels)
            .or_else(|| wire_reason(control, settings, has_file))
            .or_else(|| notes_reason(control, settings, has_file))
            .or_else(|| modulation_reason(control, settings));
        reason.map(String::from)
    })
}

/// Whether a control is away from its default, or a route is moving it.
pub fn is_in_use(control: Control, settings: &Settings) -> bool {
    settings.get(control) != control.default_value()
        || active_routes(settings).any(|route| route.destination == control)
}

/// The reason for the user, if all the codecs that a control acts on lack the feature it needs.
pub fn why_unsupported(control: Control, settings: &Settings) -> Option<String> {
    use Control as C;
    const TABLE_FEATURES: [Feature; 3] = [Feature::Steps, Feature::Adaptation, Feature::Predictor];
    let (encoder, decoder) = (settings.codec, settings.decoder.unwrap_or(settings.codec));
    let bent: &[Codec] = match settings.table_side {
        TableSide::Both => &[encoder, decoder],
        TableSide::Encoder => &[encoder],
        TableSide::Decoder => &[decoder],
    };
    let (features, codecs, reason): (&[Feature], &[Codec], _) = match control {
        C::Bits => (&[Feature::Bits], &[encoder, decoder], "has one width of code only"),
        C::Block => (&[Feature::Block], &[encoder, decoder], "has no block length to choose"),
        C::Effort => (&[Feature::Effort], &[encoder], "has nothing to search for"),
        C::NoiseShape => (&[Feature::NoiseShape], &[encoder], "cannot shape its noise"),
        C::Codebook => (&[Feature::Codebook], &[encoder], "has no codebook"),
        C::Starve => (&[Feature::Bands], &[encoder], "has no bands: choose a lossy codec"),
        C::BandShift | C::BandOrder => {
            (&[Feature::Bands], &[decoder], "has no bands: choose a lossy codec")
        }
        C::Window => (&[Feature::Windows], &[encoder, decoder], "has no long and short blocks"),
        C::Resync if encoder == decoder && decoder.spec().offers(Feature::Bands) => {
            (&[], &[decoder], "gets back in step by itself, with every frame")
        }
        C::Target => (&[Feature::Headers], &[encoder], "has no headers"),
        C::Overflow => (&[Feature::Overflow], &[decoder], "cannot overflow"),
        C::Table | C::TableScale | C::TableCurve => (&[Feature::Steps], bent, "has no steps"),
        C::Attack | C::Decay => (&[Feature::Adaptation], bent, "does not adapt its step"),
        C::Predictor => (&[Feature::Predictor], bent, "has no predictor"),
        C::SideMode | C::SideAmount if !settings.side_mode_fits() => {
            (&[], &[encoder], "has no steps to trade")
        }
        C::TableSide => (&TABLE_FEATURES, &[encoder, decoder], "has no steps and no predictor"),
        _ => return None,
    };
    let offers = |codec: &Codec| features.iter().any(|&feature| codec.spec().offers(feature));
    (!codecs.iter().any(offers)).then(|| format!("{} {reason}.", codecs[0].spec().name))
}

fn path_reason(control: Control, s: &Settings, channels: usize) -> Option<&'static str> {
    use Control as C;
    const NOT_RESAMPLED: &str = "At the host's clock the rate is not converted.";
    let in_use = |control| is_in_use(control, s);
    let decoder_matches = s.decoder.is_none_or(|decoder| decoder == s.codec);
    Some(match control {
        C::Antialias if s.clock == Clock::Host => NOT_RESAMPLED,
        C::Interpolation if s.machine.spec().upsampling.is_some() => {
            "The machine, on the Tone tab, has an interpolation of its own."
        }
        C::Interpolation if s.clock == Clock::Host && decoder_matches => NOT_RESAMPLED,
        C::Bits | C::Stereo if s.wire_file_format().is_some() => "The file's frames decide this.",
        C::Stereo | C::Width if channels == 1 => "The track is mono.",
        C::Width if s.stereo == Stereo::Mono => "The stream is mono: see Stereo, under Input.",
        C::LatencyTime if s.latency == Latency::Live => "Latency is at Zero.",
        C::Resonance if !in_use(C::LowCut) && !in_use(C::HighCut) => "Both cuts are off.",
        C::EchoTime | C::EchoSync | C::EchoMode | C::EchoFilter if !in_use(C::Echo) => {
            "Turn up Echo first."
        }
        C::EchoTime if s.echo_sync != NoteValue::OFF => "Sync decides the time.",
        C::EchoFilter if s.echo_mode != EchoMode::Snes => {
            "Only the SNES has it. Use Low Cut and High Cut."
        }
        _ => return None,
    })
}

fn wire_reason(control: Control, s: &Settings, has_file: bool) -> Option<&'static str> {
    use Control as C;
    let in_use = |control| is_in_use(control, s);
    let notes_play_file = s.note_mode == NoteMode::File;
    let plays_file = has_file && s.file_mode != FileMode::Off && !notes_play_file;
    let is_slicing = [C::Loss, C::Shuffle, C::Reverse, C::Freeze].into_iter().any(in_use)
        || (plays_file && s.file_mode != FileMode::Xor)
        || s.side_mode == SideMode::Splice
        || s.has_pads();
    let has_bands = s.codec.spec().offers(Feature::Bands);
    let edits_bytes = [C::Errors, C::Xor, C::StuckHigh, C::StuckLow].into_iter().any(in_use)
        || s.swap != Swap::Off
        || (has_bands && in_use(C::Slip))
        || (plays_file && s.file_mode == FileMode::Xor)
        || s.side_mode == SideMode::Xor
        || s.has_pads();
    let uses_random = [C::Errors, C::Loss, C::Shuffle, C::Reverse].into_iter().any(in_use)
        || [C::Dither, C::Jitter].into_iter().any(in_use)
        || plays_file
        || matches!(s.side_mode, SideMode::Splice | SideMode::Xor)
        || s.has_pads()
        || s.table == StepShape::Random
        || s.band_order == BandOrder::Random
        || (has_bands && in_use(C::Freeze))
        || [s.lfo1_shape, s.lfo2_shape].contains(&LfoShape::Random);
    Some(match control {
        C::Burst if !in_use(C::Errors) && !in_use(C::Loss) => "Turn up Errors or Loss first.",
        C::Conceal if !in_use(C::Loss) => "Turn up Loss first.",
        C::Target if !edits_bytes => "No errors, mask, swap or XORed stream is on.",
        C::Seed if !uses_random => "Nothing is left to chance at present.",
        C::Slice if s.slice_sync != NoteValue::OFF => "Slice Sync decides the length.",
        C::Slice | C::SliceSync if !is_slicing => {
            "This acts once you switch Freeze on, or turn up Loss, Shuffle or Reverse."
        }
        C::FileMode | C::FileAmount | C::FilePosition | C::FileLength | C::FileEntry
            if !has_file =>
        {
            "Load a file first."
        }
        C::FileMode | C::FileAmount if notes_play_file => "Notes play the file: see Note Mode.",
        C::FilePosition | C::FileLength | C::FileEntry if notes_play_file => return None,
        C::FileAmount | C::FilePosition | C::FileLength | C::FileEntry if !plays_file => {
            "File Mode is off."
        }
        C::Drone if !plays_file && !s.freeze => "No file is playing, and nothing is frozen.",
        C::SideAmount if s.side_mode == SideMode::Off => "Side Mode is off.",
        _ => return None,
    })
}

fn notes_reason(control: Control, s: &Settings, has_file: bool) -> Option<&'static str> {
    use {Control as C, NoteMode::*};
    let has_note_route =
        [RouteSource::Velocity, RouteSource::Key].iter().any(|&it| s.has_route_from(it));
    Some(match (control, s.note_mode) {
        (C::NoteMode, File) if !has_file => "Load a file first, on the File tab.",
        (C::NoteMode, Voice) if !s.has_voice() => {
            "Choose a speech codec first: only those have a pitch to set."
        }
        (C::NoteMode, Rate) if s.clock == Clock::Host => {
            "At the host's clock no note can tune the rate."
        }
        (C::NoteAttack | C::NoteRelease, Off) if !has_note_route && !s.pads => "Note Mode is off.",
        (C::BendRange, Off | Gate | Pads) => "The notes of this Note Mode have no pitch to bend.",
        (C::Voices, Off | Gate | Rate | Pads | Voice) => "Only Loop and File have voices.",
        (C::NoteCatch, mode) if mode != Loop => "Only Loop catches a sound: see Note Mode.",
        (C::Pads, Pads) => "Note Mode has the pads on already.",
        (C::PadTiming, _) if !s.has_pads() => "The pads are off.",
        _ => return None,
    })
}

fn modulation_reason(control: Control, s: &Settings) -> Option<&'static str> {
    use {Control as C, RouteSource::*};
    const UNUSED: &str = "No route has this as its source.";
    const NO_DESTINATION: &str = "Choose a destination first.";
    let is_unused = |source| !s.has_route_from(source);
    let mut slots = PARAMETER_SLOTS.into_iter().zip(s.parameter_routes());
    let is_empty_slot = slots.any(|(slot, route)| slot.depth == control && route.is_none());
    let macro_source = control.macro_source();
    Some(match control {
        C::Lfo1Rate if s.lfo1_sync != NoteValue::OFF => "Sync decides the speed.",
        C::Lfo2Rate if s.lfo2_sync != NoteValue::OFF => "Sync decides the speed.",
        C::EnvAttack | C::EnvRelease | C::EnvGain | C::EnvInput if is_unused(Envelope) => UNUSED,
        C::Lfo1Shape | C::Lfo1Rate | C::Lfo1Sync if is_unused(Lfo1) => UNUSED,
        C::Lfo2Shape | C::Lfo2Rate | C::Lfo2Sync if is_unused(Lfo2) => UNUSED,
        C::Seq1Rate | C::Seq1Length | C::Seq1Glide if is_unused(Steps1) => NO_DESTINATION,
        C::Seq2Rate | C::Seq2Length | C::Seq2Glide if is_unused(Steps2) => NO_DESTINATION,
        _ if is_empty_slot => NO_DESTINATION,
        _ if macro_source.is_some_and(is_unused) => {
            "Drag it from the line of sources on to a knob first."
        }
        _ => return None,
    })
}
