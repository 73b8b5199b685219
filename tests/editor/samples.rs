//! A dropped sound as a sample: the offer, the encoding, and what the keys then play.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use deltabend::internals::codec::Codec;
use deltabend::internals::editor::FileDrag;
use deltabend::internals::engine::{Context, Control, Engine, Note, Settings, TimedNote};
use deltabend::internals::file::{AudioReader, Input};
use deltabend::internals::params::FileWindow;

use crate::rig::{Rig, settings};

/// A 16-bit WAV at 44.1 kHz, with its root on key 69. It has 0.1 s of 660 Hz, then a loop of 11
/// cycles of 441 Hz, then silence up to `frames`.
fn write_wav(path: &Path, channels: u16, frames: usize, has_loop: bool) {
    let (sample_rate, sample_format) = (44_100, hound::SampleFormat::Int);
    let spec = hound::WavSpec { channels, sample_rate, bits_per_sample: 16, sample_format };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    for frame in 0..frames {
        let hertz = if frame < 4410 { 660.0 } else { 441.0 };
        let level = if frame < 6000 { 6000.0 } else { 0.0 };
        let sample = level * (TAU * hertz * (frame as f64 - 4410.0) / 44_100.0).sin();
        (0..channels).for_each(|side| writer.write_sample(sample as i16 >> side).unwrap());
    }
    writer.finalize().unwrap();
    let fields = [0, 0, 22_675, 69, 0, 0, 0, has_loop.into(), 0, 1, 0, 4810, 5909, 0, 0_u32];
    let mut bytes = std::fs::read(path).unwrap();
    bytes.extend([*b"smpl", 60_u32.to_le_bytes()].concat());
    bytes.extend(fields.into_iter().flat_map(u32::to_le_bytes));
    let size = bytes.len() as u32 - 8;
    bytes[4..8].copy_from_slice(&size.to_le_bytes());
    std::fs::write(path, bytes).unwrap();
}

fn wav(rig: &Rig, channels: u16, frames: usize, has_loop: bool) -> PathBuf {
    let path = rig.folder.path().join("tone.wav");
    write_wav(&path, channels, frames, has_loop);
    path
}

fn drop_file(rig: &mut Rig, path: &Path) {
    rig.harness.state_mut().set_file_drag(FileDrag::Dropped(vec![path.into()]));
    let is_loaded = |file: FileWindow| file.path.as_deref() == Some(path) && file.sample.is_none();
    rig.wait_until("the bytes are loaded", |rig| rig.shared.file().is_some_and(is_loaded));
}

fn drop_as_sample(rig: &mut Rig, path: &Path) {
    drop_file(rig, path);
    rig.click("Play as a sample");
    rig.wait_until("it is a sample", |rig| rig.shared.file().unwrap().sample.is_some());
}

/// Holds a key over silence. `change` edits the settings at each tenth of a second.
fn play_changing(
    rig: &Rig,
    key: u8,
    tenths: usize,
    change: impl Fn(usize, &mut Settings),
) -> [Vec<f32>; 2] {
    let (mut engine, file, mut settings) =
        (Engine::new(48_000.0, 2), rig.shared.file().unwrap(), rig.settings());
    let [mut left, mut right] = [(); 2].map(|()| vec![0.0; 4800 * tenths]);
    let note = [TimedNote { frame: 0, note: Note::from_midi([0x90, key, 127]).unwrap() }];
    for (tenth, (left, right)) in left.chunks_mut(4800).zip(right.chunks_mut(4800)).enumerate() {
        change(tenth, &mut settings);
        let (notes, sample) = (if tenth == 0 { &note[..] } else { &[] }, file.sample.as_deref());
        let context = Context { file: &file.bytes, sample, notes, ..Context::new(&settings) };
        engine.process(&mut [left, right], context);
    }
    let latency = Engine::latency(48_000.0, settings.latency, settings.latency_time);
    [left, right].map(|mut side| side.split_off(latency))
}

fn play(rig: &Rig, key: u8) -> Vec<f32> {
    let [left, _] = play_changing(rig, key, 15, |_, _| {});
    left
}

/// The share of the sound's energy that lies at this frequency.
fn share(sound: &[f32], hertz: f64) -> f64 {
    let mean = sound.iter().sum::<f32>() / sound.len() as f32;
    let samples = || sound.iter().map(|&it| f64::from(it - mean)).zip(0..);
    let part = |wave: fn(f64) -> f64| {
        samples().map(|(it, n)| it * wave(TAU * hertz * f64::from(n) / 48e3)).sum::<f64>()
    };
    let energy: f64 = samples().map(|(it, _)| it * it).sum();
    2.0 * (part(f64::sin).powi(2) + part(f64::cos).powi(2)) / (sound.len() as f64 * energy)
}

/// Over a second, a tone that is two cents off has less than half of its energy in tune.
#[track_caller]
fn assert_loops_at(sound: &[f32], hertz: f64, what: &str) {
    let share = share(&sound[14_400..62_400], hertz);
    assert!(share > 0.7, "{what}: {share} of the energy is at {hertz} Hz");
}

#[test]
fn a_dropped_wav_is_encoded_with_the_present_codec_and_played_in_tune_with_its_loop() {
    let mut rig = Rig::fresh("codec=brr rate=9000.5 decoder=u8");
    let path = wav(&rig, 1, 9000, true);
    drop_as_sample(&mut rig, &path);
    assert!(rig.value("Message").contains("is now in SNES BRR"), "{}", rig.value("Message"));
    let expected = "codec=brr rate=9000.5 note_mode=file file_entry=before drone=playing";
    assert_eq!(rig.settings(), settings(expected));
    assert!(share(&play(&rig, 69)[200..4600], 660.0) > 0.9, "the attack is missing");
    assert_loops_at(&play(&rig, 81), 882.0, "an octave up");

    rig.automate(Control::Decoder, settings("decoder=psx").get(Control::Decoder));
    let misread = play(&rig, 69);
    assert!(
        share(&misread[14_400..], 441.0) < 0.3
            && misread[60_000..].iter().any(|it| it.abs() > 0.01)
    );
    rig.click("Undo");
    assert!(rig.shared.file().unwrap().sample.is_none());
}

#[test]
fn a_sample_loops_in_tune_in_every_codec_that_keeps_a_waveform() {
    let mut rig = Rig::new("rate=24000");
    let path = wav(&rig, 2, 9000, true);
    for codec in Codec::all().filter(|codec| !codec.spec().is_vocoder()) {
        rig.automate(Control::Codec, codec.slot() as f32);
        drop_as_sample(&mut rig, &path);
        assert_loops_at(&play(&rig, 69), 441.0, codec.spec().id);
    }
}

#[test]
fn a_sound_without_a_loop_plays_once_in_stereo_and_freeze_holds_it() {
    let mut rig = Rig::new("codec=adx rate=22050 slice=60.6 guard=off");
    let path = wav(&rig, 2, 6000, false);
    drop_as_sample(&mut rig, &path);
    let peak = |sound: &[f32]| sound.iter().fold(0.0, |peak, it| it.abs().max(peak));
    let [left, right] = play_changing(&rig, 69, 5, |_, _| {});
    assert!((peak(&left[2000..4000]) / peak(&right[2000..4000]) - 2.0).abs() < 0.1);
    assert!(peak(&left[6000..6400]) > 0.1 && peak(&left[6700..]) == 0.0);

    let [left, _] = play_changing(&rig, 57, 10, |tenth, it| it.freeze = (1..5).contains(&tenth));
    assert!(share(&left[20_000..22_000], 330.0) > 0.7, "the slice is not held");
    assert!(peak(&left[29_000..31_000]) > 0.1 && peak(&left[36_000..]) == 0.0, "it does not go on");
}

#[test]
fn a_file_that_holds_one_of_our_codecs_is_taken_as_it_is() {
    let mut rig = Rig::new("clock=native");
    let source = wav(&rig, 1, 9000, true);
    for (name, options, codec) in [
        ("a.brr", "--rate 32000", "brr"),
        ("a.vag", "", "psx"),
        ("a.dsp", "--rate 22050", "dsp"),
        ("a.adx", "--rate 16000", "adx"),
        ("a.wav", "--codec ms --block-size 2048", "ms"),
        ("a.aifc", "--codec vadpcm", "vadpcm"),
        ("b.wav", "--codec g726 --bits 3 --rate 192000", "g726"),
    ] {
        let path = rig.folder.path().join(name);
        let mut encode = std::process::Command::new(env!("CARGO_BIN_EXE_deltabend"));
        encode.arg("encode").args([&source, &path]).args(options.split_whitespace());
        assert!(encode.output().unwrap().status.success(), "{name}");
        drop_as_sample(&mut rig, &path);
        assert_eq!(rig.settings().codec.spec().id, codec);
        let (file, bytes) = (std::fs::read(&path).unwrap(), rig.shared.file().unwrap().bytes);
        assert!(file.windows(200).any(|part| part == &bytes[..200]), "{name} was encoded again");
        // A game's file has no root note, and so sounds as it is on middle C.
        let root =
            AudioReader::open(Input::open(&path).unwrap()).ok().and_then(|it| it.metadata().root);
        assert_loops_at(&play(&rig, if root.is_some() { 69 } else { 60 }), 441.0, name);
    }
}

#[test]
fn a_sample_that_is_too_long_is_cut_with_a_message() {
    let mut rig = Rig::new("codec=s32le rate=96000");
    let path = wav(&rig, 1, 200_000, true);
    drop_as_sample(&mut rig, &path);
    assert_eq!(rig.value("Message"), "tone.wav was cut to its first 2.7 s, which fill 1 MiB.");
    assert_eq!(rig.shared.file().unwrap().bytes.len(), FileWindow::MAX_BYTES);
    assert_loops_at(&play(&rig, 69), 441.0, "the loop");
}

#[test]
fn the_offer_is_for_sounds_alone_can_be_declined_and_says_why_a_sound_is_unreadable() {
    let mut rig = Rig::new("");
    let text = rig.folder.path().join("text.wav");
    std::fs::write(&text, "no sound").unwrap();
    drop_file(&mut rig, &text);
    assert!(!rig.shows("Play as a sample") && rig.help("Sample").contains("Load a WAV"));

    let path = wav(&rig, 1, 9000, true);
    drop_file(&mut rig, &path);
    rig.click("Keep the bytes");
    assert!(!rig.shows("Play as a sample") && rig.shared.file().unwrap().sample.is_none());
    let bytes = std::fs::read(&path).unwrap();
    std::fs::write(&path, &bytes[..30]).unwrap();
    rig.click("Sample");
    rig.wait_for("Dismiss");
    assert!(rig.value("Message").starts_with("tone.wav: "), "{}", rig.value("Message"));
    assert_eq!(*rig.shared.file().unwrap().bytes, bytes);
}

#[test]
fn an_older_songs_file_is_said_to_miss_the_slice_bends_until_one_click() {
    let mut rig = Rig::new("file_mode=replace loss=30");
    rig.shared.set_file(FileWindow::read(&wav(&rig, 1, 99, false), 0).ok());
    rig.settle();
    assert!(rig.value("Message").contains("and not on the file"));
    rig.click("Bend the file too");
    assert_eq!(rig.settings(), settings("file_mode=replace loss=30 file_entry=before"));
}
