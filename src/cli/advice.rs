//! What `render` says about settings and files that do nothing together.

use super::report::Report;
use crate::bend::FileMode;
use crate::engine::{Clock, EnvInput, Figures, Frozen, Note, NoteMode, Settings, SideMode};
use crate::file::{Score, Stream};

/// Which of the flags were given.
#[derive(Clone, Copy)]
pub struct Given {
    pub bend_file: bool,
    pub midi: bool,
    pub sidechain: bool,
    pub tail: bool,
}

/// `has_file` counts that of a preset too.
pub fn warn_of_idle_parts(s: &Settings, given: Given, has_file: bool, report: &Report) {
    let plays_file = s.file_mode != FileMode::Off || s.note_mode == NoteMode::File;
    let hears_notes = s.note_mode != NoteMode::Off || s.velocity_dest.control().is_some();
    let hears_side = s.side_mode != SideMode::Off || s.env_input == EnvInput::Sidechain;
    let no_steps =
        format!("{} has no steps, so side_mode=steps and codes do nothing", s.codec.spec().id);
    let warnings = [
        (
            given.bend_file && !plays_file,
            "--bend-file does nothing until --set file_mode=replace, xor or splice, or note_mode=file",
        ),
        (s.file_mode != FileMode::Off && !has_file, "file_mode does nothing without --bend-file"),
        (
            s.note_mode == NoteMode::File && !has_file,
            "note_mode=file does nothing without --bend-file",
        ),
        (
            given.midi && !hears_notes,
            "the notes of --midi do nothing until --set note_mode or velocity_dest",
        ),
        (!given.midi && s.note_mode != NoteMode::Off, "note_mode has no notes without --midi"),
        (
            s.note_mode == NoteMode::Rate && s.clock == Clock::Host,
            "note_mode=rate does nothing with clock=host",
        ),
        (
            s.note_mode == NoteMode::Voice && !s.has_voice(),
            "note_mode=voice does nothing until --set codec=tms5220 or gsm",
        ),
        (
            given.sidechain && !hears_side,
            "--sidechain does nothing until --set side_mode or env_input",
        ),
        (
            !given.sidechain && hears_side,
            "side_mode and env_input hear nothing without --sidechain",
        ),
        (!s.side_mode_fits(), &no_steps),
    ];
    for (_, warning) in warnings.into_iter().filter(|&(applies, _)| applies) {
        report.warn(warning);
    }
}

pub fn remark_on_echo(s: &Settings, given: Given, stream: &Stream, bpm: f64, report: &Report) {
    if s.echo == 0.0 {
        return;
    }
    let time = Figures::of(s, stream.rate.into(), stream.channels.min(2)).echo_time(s, bpm);
    if let Some(obstacle) = time.obstacle {
        report.note(format!("the echo repeats every {:.0} ms, as {obstacle}", time.ms));
    }
    if !given.tail {
        report.note("the echo is cut off where the input ends; --tail SECONDS lets it ring out");
    }
}

pub fn warn_of_unplayed_slice(
    s: &Settings,
    frozen: Option<&Frozen>,
    stream: &Stream,
    report: &Report,
) {
    let Some(slice) = frozen.map(|it| &it.slice).filter(|it| s.freeze && !it.is_empty()) else {
        return;
    };
    if !slice.fits(Figures::of(s, stream.rate.into(), stream.channels.min(2)).encoder) {
        report.warn(
            "the preset's frozen slice has another codec, bits, block or stereo layout, \
             so Freeze has caught a new one",
        );
    }
}

pub fn remark_on_delay(s: &Settings, stream: &Stream, report: &Report) {
    let figures = Figures::of(s, stream.rate.into(), stream.channels.min(2));
    if figures.dry_waits && figures.late_ms >= 0.05 {
        let (id, late) = (s.codec.spec().id, figures.late_ms);
        report.note(format!("{id} makes the output {late:.1} ms late at this rate, as in a DAW"));
    }
}

/// For an output of this length.
pub fn remark_on_notes(score: &Score, seconds: f64, report: &Report) {
    let starts = score.notes.iter().filter(|(_, note)| matches!(note, Note::On { .. }));
    match (starts.clone().count(), starts.filter(|&&(start, _)| start >= seconds).count()) {
        (0, _) => report.warn("the MIDI file has no notes"),
        (_, 0) => {}
        (all, late) => report.note(format!(
            "{late} of {all} notes come after the end; --tail SECONDS makes room for them"
        )),
    }
}
