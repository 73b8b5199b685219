//! The warnings and notes that `render` prints when settings and flags do not fit together.

use super::Render;
use crate::bend::FileMode;
use crate::cli::report::Report;
use crate::engine::{Clock, EnvInput, Note, NoteMode, PatchInfo, SideMode};
use crate::file::{Score, StreamInfo};
use crate::params::Preset;

/// Warns of each setting or input file that has no effect in this combination.
pub fn warn_of_no_effect(flags: &Render, patch: &Preset, report: &Report) {
    let s = &patch.settings;
    let has_file = patch.file.is_some();
    let has_midi = flags.midi.is_some();
    let has_sidechain = flags.sidechain.is_some();
    let plays_file = s.file_mode != FileMode::Off || s.note_mode == NoteMode::File;
    let uses_notes = s.note_mode != NoteMode::Off || s.velocity_dest.control().is_some();
    let uses_sidechain = s.side_mode != SideMode::Off || s.env_input == EnvInput::Sidechain;
    let no_steps =
        format!("{} has no steps, so side_mode=steps and codes do nothing", s.codec.spec().id);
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
            "the notes of --midi do nothing until --set note_mode or velocity_dest",
        ),
        (!has_midi && s.note_mode != NoteMode::Off, "note_mode has no notes without --midi"),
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
        (!s.side_mode_fits(), &no_steps),
    ];
    for (_, warning) in warnings.into_iter().filter(|&(applies, _)| applies) {
        report.warn(warning);
    }
}

/// Tells the user if the preset's frozen slice could not be played, if the codec delays the output,
/// and if the echo's time was limited or its tail cut off.
pub fn explain_output(
    flags: &Render,
    patch: &Preset,
    stream: &StreamInfo,
    bpm: f64,
    report: &Report,
) {
    let settings = &patch.settings;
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
    if info.delays_dry && info.late_ms >= 0.05 {
        let (id, late) = (settings.codec.spec().id, info.late_ms);
        report.note(format!("{id} makes the output {late:.1} ms late at this rate, as in a DAW"));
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

/// Reports a MIDI file that has no notes, or notes that start after the output's `seconds`.
pub fn check_notes(score: &Score, seconds: f64, report: &Report) {
    let starts = score.notes.iter().filter(|(_, note)| matches!(note, Note::On { .. }));
    match (starts.clone().count(), starts.filter(|&&(start, _)| start >= seconds).count()) {
        (0, _) => report.warn("the MIDI file has no notes"),
        (_, 0) => {}
        (all, late) => report.note(format!(
            "{late} of {all} notes come after the end; --tail SECONDS makes room for them"
        )),
    }
}
