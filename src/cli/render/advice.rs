//! The warnings and notes that `render` prints when settings and flags do not fit together.

use super::Render;
use super::alignment::Alignment;
use super::ramp::ramped;
use crate::bend::FileMode;
use crate::cli::report::Report;
use crate::codec::{BandOrder, Feature, WindowChoice};
use crate::engine::{
    Clock, Control, EnvInput, Latency, Note, NoteCatch, NoteMode, PadTiming, PatchInfo, Route,
    RouteSource, Settings, SideMode,
};
use crate::file::{Score, StreamInfo};
use crate::params::Preset;

/// Warns of each setting or input file that has no effect in this combination.
pub fn warn_of_no_effect(flags: &Render, patch: &Preset, report: &Report) {
    let s = &ramped(patch.settings, &flags.ramp, 1.0);
    let has_file = patch.file.is_some();
    let has_midi = flags.midi.is_some();
    let has_sidechain = flags.sidechain.is_some();
    let plays_file = s.file_mode != FileMode::Off || s.note_mode == NoteMode::File;
    let uses_notes =
        s.needs_notes() || s.has_controller_routes() || s.velocity_dest.control().is_some();
    let uses_sidechain = s.side_mode != SideMode::Off || s.env_input == EnvInput::Sidechain;
    let no_steps =
        format!("{} has no steps, so side_mode=steps and codes do nothing", s.codec.spec().id);
    let decoder = s.decoder.unwrap_or(s.codec).spec();
    let has_windows = [s.codec.spec(), decoder].iter().any(|it| it.offers(Feature::Windows));
    let warnings = [
        (
            flags.bend_file.is_some() && !plays_file,
            "--bend-file does nothing until --set file_mode=replace, xor or splice, or note_mode=file",
        ),
        (s.file_mode != FileMode::Off && !has_file, "file_mode does nothing without --bend-file"),
        (
            s.note_mode == NoteMode::File && !has_file,
            "note_mode=file does nothing without --bend-file",
        ),
        (
            has_midi && !uses_notes,
            "the notes of --midi do nothing until --set note_mode, pads or velocity_dest, or a --route",
        ),
        (!has_midi && s.note_mode != NoteMode::Off, "note_mode has no notes without --midi"),
        (!has_midi && s.pads, "pads has no notes without --midi"),
        (
            s.note_catch == NoteCatch::Once && s.note_mode != NoteMode::Loop,
            "note_catch does nothing until --set note_mode=loop",
        ),
        (
            s.pad_timing == PadTiming::Beat && !s.has_pads(),
            "pad_timing does nothing until --set pads=on",
        ),
        (
            has_file && s.slices_miss_the_file(),
            "freeze, loss, shuffle and reverse leave the file alone until --set file_entry=before",
        ),
        (
            s.note_mode == NoteMode::Rate && s.clock == Clock::Host,
            "note_mode=rate does nothing with clock=host",
        ),
        (
            s.note_mode == NoteMode::Voice && !s.has_voice(),
            "note_mode=voice does nothing until --set codec=tms5220 or gsm",
        ),
        (
            has_sidechain && !uses_sidechain,
            "--sidechain does nothing until --set side_mode or env_input",
        ),
        (
            !has_sidechain && uses_sidechain,
            "side_mode and env_input hear nothing without --sidechain",
        ),
        (
            s.starve > 0.0 && !s.codec.spec().offers(Feature::Bands),
            "starve does nothing until --set codec=mp3, atrac1, mp2 or sbc",
        ),
        (
            (s.band_shift != 0.0 || s.band_order != BandOrder::Normal)
                && !decoder.offers(Feature::Bands),
            "band_shift and band_order do nothing until the decoder is mp3, atrac1, mp2 or sbc",
        ),
        (
            s.window != WindowChoice::Auto && !has_windows,
            "window does nothing until --set codec=mp3 or atrac1",
        ),
        (!s.side_mode_fits(), &no_steps),
        (s.keeps_everything(), "keep_low is above keep_high, so the dry signal passes"),
    ];
    for (_, warning) in warnings.into_iter().filter(|&(applies, _)| applies) {
        report.warn(warning);
    }
    for route in &flags.route {
        if let Some(reason) = why_still(flags, s, route) {
            report.warn(format!("--route {route} does nothing, as {reason}"));
        }
    }
}

/// Says why a route's source stays at 0 throughout, if it does.
fn why_still(flags: &Render, settings: &Settings, route: &Route) -> Option<String> {
    let id = route.source.id();
    if let Some(control) = route.source.macro_index().map(|index| Control::MACROS[index]) {
        let is_moved = flags.ramp.iter().any(|ramp| ramp.control == control)
            || settings.reach(control).is_some();
        return (!is_moved && settings.get(control) == 0.0)
            .then(|| format!("{id} is 0; give --set or --ramp"));
    }
    match route.source {
        RouteSource::Steps1 | RouteSource::Steps2 => {
            let steps = settings.sequence(route.source.lane()?).steps;
            steps.iter().all(|&step| step == 0).then(|| format!("the preset has no steps in {id}"))
        }
        RouteSource::Velocity | RouteSource::Key => {
            flags.midi.is_none().then(|| "there are no notes without --midi".into())
        }
        RouteSource::Wheel | RouteSource::Pressure | RouteSource::Bend => {
            flags.midi.is_none().then(|| "there are no controllers without --midi".into())
        }
        _ => None,
    }
}

/// Tells the user if the preset's frozen slice could not be played, if the output is late,
/// and if the echo's time was limited or its tail cut off.
pub fn explain_output(
    flags: &Render,
    patch: &Preset,
    alignment: &Alignment,
    stream: &StreamInfo,
    bpm: f64,
    report: &Report,
) {
    let settings = &ramped(alignment.settings, &flags.ramp, 1.0);
    let info = PatchInfo::new(settings, stream.rate.into(), stream.channels.min(2));
    if let Some(frozen) = &patch.frozen
        && settings.freeze
        && !frozen.slice.is_empty()
        && !frozen.slice.fits(info.encoder)
    {
        report.warn(
            "the preset's frozen slice has another codec, bits, block or stereo layout, \
             so Freeze has caught a new one",
        );
    }
    // A delay under 0.05 ms would print as 0.0.
    if alignment.late_ms >= 0.05 {
        let late = alignment.late_ms;
        report.warn(format!("the rate moves so far that the output is up to {late:.1} ms late"));
    }
    if patch.settings.latency == Latency::Live && settings.latency == Latency::Aligned {
        report.note("latency=live is for a DAW; a render has no delay, and is always aligned");
    }
    if settings.echo == 0.0 {
        return;
    }
    let time = info.echo_time(settings, bpm);
    if let Some(limit) = time.limit {
        report.note(format!("the echo repeats every {:.0} ms, as {limit}", time.ms));
    }
    if flags.tail.is_none() {
        report.note("the echo is cut off where the input ends; --tail SECONDS lets it ring out");
    }
}

/// Reports a MIDI file that has nothing to play, or notes that start after the output's `seconds`.
pub fn check_notes(score: &Score, settings: &Settings, seconds: f64, report: &Report) {
    let starts = score.notes.iter().filter(|(_, note)| matches!(note, Note::On { .. }));
    let has_controllers = settings.has_controller_routes()
        && score.notes.iter().any(|(_, note)| matches!(note, Note::Controller(_)));
    match (starts.clone().count(), starts.filter(|&&(start, _)| start >= seconds).count()) {
        (0, _) if !has_controllers => report.warn("the MIDI file has no notes"),
        (_, 0) => {}
        (all, late) => report.note(format!(
            "{late} of {all} notes come after the end; --tail SECONDS makes room for them"
        )),
    }
}
