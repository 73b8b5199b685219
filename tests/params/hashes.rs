//! Released sounds, sample for sample.
//!
//! A line of a fixture is a case and its hashes. `DELTABEND_REWRITE=1` adds the cases that are
//! missing and changes no line: to record a corrected sound again, delete its line first.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use deltabend::internals::codec::{Codec, Effort};
use deltabend::internals::engine::{
    Context, Control, Engine, Frozen, Note, Settings, TimedNote, Transport,
};
use deltabend::internals::params::{FactoryPreset, factory_presets};

use crate::renders::{assert_none, patched, presets_with_renders};
use crate::signal::{Sound, clip};
use crate::{in_repository, recorded};

/// Each kind of bend. What follows a `>` is set a third of the way through.
const BENDS: [(&str, &str); 45] = [
    ("clean", ""),
    ("fewer-bits", "bits=2"),
    ("more-bits", "bits=6"),
    ("one-bit", "bits=1"),
    ("resolution", "resolution=5"),
    ("joint", "stereo=joint"),
    ("mid-side", "stereo=mid-side"),
    ("mono", "stereo=mono"),
    ("block", "block=100"),
    ("noise-shape", "noise_shape=-70"),
    ("codebook", "codebook=adaptive > codebook=frozen"),
    ("live", "latency=live"),
    ("table", "table=linear > table=reversed"),
    ("borrowed-table", "table=dialogic > table=ima"),
    ("random-table", "table=random seed=3 > table=exponential"),
    ("drawn-table", "table=drawn"),
    ("scale", "table_scale=1.5"),
    ("curve", "table_curve=-60"),
    ("adaptation", "attack=250 decay=40"),
    ("leak", "predictor=-40"),
    ("ring", "predictor=60"),
    ("encoder-side", "table_side=encoder table_scale=-1 predictor=-20"),
    ("decoder-side", "table_side=decoder table_curve=50 attack=150"),
    ("overflow", "table_side=decoder table_scale=2 overflow=wrap > overflow=fold"),
    ("resync", "errors=60 resync=15 overflow=clamp"),
    ("errors", "errors=65 burst=50 seed=11 > errors=0"),
    ("header-errors", "errors=75 target=headers > target=all"),
    ("masks", "xor=18 stuck_high=64 stuck_low=1"),
    ("slip", "slip=3 > slip=44"),
    ("swap", "swap=nibbles > swap=bits"),
    ("swap-bytes", "swap=bytes target=all"),
    ("loss", "loss=40 slice=8 burst=30"),
    ("conceal", "loss=40 slice=8 conceal=silence > conceal=garbage"),
    ("shuffle", "shuffle=60 slice_sync=1/128"),
    ("reverse", "reverse=60 slice=12"),
    ("freeze", "slice=15 > freeze=on"),
    ("frozen-from-the-start", "freeze=on > swap=nibbles slice=9"),
    ("file", "file_mode=replace file_position=20 file_length=30 > file_amount=70"),
    ("file-xor", "file_mode=xor file_amount=60"),
    ("file-splice", "file_mode=splice slice=10"),
    ("wrong-step-decoder", "decoder=ima > decoder=g726"),
    ("wrong-frame-decoder", "decoder=brr > decoder=u8"),
    ("lfo", "mod1_source=lfo1 mod1_dest=table_scale mod1_depth=30 lfo1_rate=9"),
    ("envelope", "mod1_source=env mod1_dest=bits mod1_depth=50 bits=2 env_release=10"),
    ("change-of-codec", "> codec=ms"),
];

/// What surrounds the codec, apart from the machines. The echoes are short enough to repeat.
const SURROUNDINGS: [(&str, &str); 15] = [
    ("undone-drive", "drive=12 auto_gain=drive > drive=-6"),
    ("match", "auto_gain=match low_cut=900 > low_cut=off"),
    ("emphasis", "emphasis=70 > emphasis=-50"),
    ("dither", "dither=80 resolution=6 > codec=u8 resolution=16"),
    ("jitter", "jitter=60 > clock=host"),
    ("cuts", "low_cut=200 high_cut=3000 resonance=60 > high_cut=off"),
    ("difference", "listen=difference mix=80"),
    ("echo", "echo=85 echo_time=30 errors=40 > echo_time=41.7"),
    ("synced-echo", "echo=100 echo_sync=1/64 high_cut=2000 resonance=40 > codec=brr"),
    ("snes-flat", "echo_mode=snes echo=100 echo_time=32"),
    ("snes-low-pass", "echo_mode=snes echo=70 echo_time=32 echo_filter=low-pass > echo_time=48"),
    ("snes-high-pass", "echo_mode=snes echo=100 echo_sync=1/128 echo_filter=high-pass"),
    ("snes-band-pass", "echo_mode=snes echo=90 echo_time=32 > echo_filter=band-pass"),
    ("waiting-dry", "codec=gsm rate=6000 mix=50 > rate=7000"),
    ("routes", "high_cut=2000 mod1_source=lfo1 mod1_dest=high_cut mod1_depth=30 lfo1_rate=9"),
];

/// Steps, and the notes' modes. Each gets `NOTES`.
const PLAYED: [(&str, &str); 10] = [
    ("steps", "seq1_dest=rate seq1_depth=-30 seq1_rate=1/128 > seq2_dest=bits seq2_depth=-40"),
    ("gliding-steps", "seq2_dest=drive seq2_depth=30 seq2_rate=1/64 seq2_glide=60 seq2_length=3"),
    ("velocity", "velocity_dest=errors velocity_depth=90 note_release=5"),
    ("gate", "note_mode=gate bits=2 note_release=5"),
    ("rate", "note_mode=rate antialias=off note_attack=6"),
    ("loop", "note_mode=loop codec=brr > predictor=-30 errors=50"),
    ("loop-of-steps", "note_mode=loop stereo=mid-side interpolation=hold note_release=5"),
    ("file", "note_mode=file file_length=10 > codec=ms"),
    ("voice", "note_mode=voice codec=tms5220 rate=24000 note_attack=10"),
    ("voice-of-gsm", "note_mode=voice codec=gsm rate=24000 note_release=5"),
];

/// Frames, keys and velocities, in the second part of `INPUT`.
const NOTES: [(usize, u8, u8); 8] = [
    (100, 48, 127),
    (333, 55, 90),
    (334, 60, 40),
    (700, 64, 99),
    (1100, 79, 70),
    (1900, 79, 0),
    (2000, 55, 0),
    (2100, 64, 0),
];

/// The highest rate at which no search is cut short, and one in each band of limits above it.
const UNLIMITED_RATE: f64 = 32_000.0;
const LIMITED_RATES: [f64; 3] = [44_100.0, 60_000.0, 96_000.0];

/// Drums near full scale, and then a quiet guitar.
static INPUT: LazyLock<Sound> = LazyLock::new(|| {
    let join = |(drums, guitar): (&Vec<f32>, &Vec<f32>)| {
        let loud = drums[..3500].iter().map(|sample| sample * 3.9);
        loud.chain(guitar[20_000..22_500].iter().copied()).collect()
    };
    clip("drums").iter().zip(&clip("guitar")).map(join).collect()
});

/// FNV-1a over the samples' bits, with both zeros as one.
fn hash(sound: &Sound) -> String {
    let bytes = sound.iter().flatten().flat_map(|sample| (sample + 0.0).to_le_bytes());
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", bytes.fold(0xcbf2_9ce4_8422_2325, step))
}

/// Plays `INPUT` from the top of a song at 120 BPM, with a file loaded, tables and steps drawn,
/// and itself backwards as the sidechain.
fn play(engine: &mut Engine, rate: f64, settings: Settings, patch: &str) -> Sound {
    play_notes(engine, rate, settings, patch, &[])
}

fn play_notes(
    engine: &mut Engine,
    rate: f64,
    mut settings: Settings,
    patch: &str,
    notes: &[(usize, u8, u8)],
) -> Sound {
    let note = |&(frame, key, velocity): &(usize, u8, u8)| TimedNote {
        frame,
        note: Note::from_midi([0x90, key, velocity]).unwrap(),
    };
    let notes = Vec::from_iter(notes.iter().map(note));
    let side: Sound = INPUT.iter().map(|side| side.iter().rev().copied().collect()).collect();
    settings.sequences.0 =
        [7, 13].map(|by| std::array::from_fn(|step| ((step + 3) * by * 5 % 101) as u8));
    let file: Vec<u8> = (0..3000_u32).map(|index| (index * index / 7) as u8).collect();
    for (index, step) in settings.drawn.steps.iter_mut().enumerate() {
        *step = 5 + (index * index * 5 + index % 3 * 40) as u16;
    }
    settings.drawn.moves = [-2, -1, -1, 0, 1, 3, 5, 9];
    let mut sound = INPUT.clone();
    let (first, later) = patch.split_once('>').unwrap_or((patch, ""));
    let third = sound[0].len() / 3;
    engine.reset();
    engine.set_frozen(&Frozen::default());
    for (patch, part) in [(first, 0..third), (later, third..sound[0].len())] {
        settings = patched(settings, patch);
        let seconds = Some(part.start as f64 / rate);
        let transport = Transport { playing: true, bpm: Some(120.0), seconds, beats: None };
        let sidechain = &Vec::from_iter(side.iter().map(|side| &side[part.clone()]));
        let notes = if part.start == 0 { &[][..] } else { &notes };
        let context =
            Context { transport, file: &file, notes, sidechain, ..Context::new(&settings) };
        let mut sides: Vec<_> = sound.iter_mut().map(|side| &mut side[part.clone()]).collect();
        engine.process(&mut sides, context);
    }
    sound
}

/// A case for each bend and each limited rate, with a hash for each effort.
fn integer_cases(codec: Codec) -> Vec<(String, String)> {
    let case = |engine: &mut Engine, rate, name: &str, patch: &str| {
        let patch = format!("clock=host guard=off {patch}");
        let hashes = [Effort::Fast, Effort::Good, Effort::Best].map(|effort| {
            hash(&play(engine, rate, Settings { codec, effort, ..Settings::default() }, &patch))
        });
        (format!("{} {name}", codec.spec().id), hashes.join(" "))
    };
    let mut engine = Engine::new(UNLIMITED_RATE, 2);
    let bent = BENDS.map(|(name, patch)| case(&mut engine, UNLIMITED_RATE, name, patch));
    let limited = LIMITED_RATES
        .map(|rate| case(&mut Engine::new(rate, 2), rate, &format!("at-{rate}"), "> bits=3"));
    bent.into_iter().chain(limited).collect()
}

fn assert_as_recorded(path: &str, cases: Vec<(String, String)>) {
    let entries = |text: &str| -> BTreeMap<String, String> {
        let pairs = text.lines().map(|line| line.split_once(": ").unwrap());
        pairs.map(|(case, hashes)| (case.into(), hashes.into())).collect()
    };
    let mut released = entries(&recorded(path, || {
        let old = std::fs::read_to_string(in_repository(path)).unwrap_or_default();
        let known = entries(&old);
        let new = cases.iter().filter(|(case, _)| !known.contains_key(case));
        new.fold(old, |text, (case, hashes)| format!("{text}{case}: {hashes}\n"))
    }));
    let mut faults = Vec::new();
    for (case, hashes) in cases {
        match released.remove(&case) {
            Some(old) if old == hashes => {}
            Some(old) => faults.push(format!("{case} has changed from {old} to {hashes}")),
            None => faults.push(format!("{case} is not in {path}")),
        }
    }
    faults.extend(released.into_keys().map(|case| format!("{case} is no longer played")));
    assert_none(faults);
}

#[test]
fn every_codec_gives_its_released_samples_under_every_bend_and_effort() {
    let codecs: Vec<_> = Codec::all().collect();
    let cases: Vec<_> = std::thread::scope(|scope| {
        let play = |codec: &Codec| integer_cases(*codec);
        let start = |some| scope.spawn(move || <[_]>::iter(some).map(play).collect::<Vec<_>>());
        let threads: Vec<_> = codecs.chunks(8).map(start).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    for (index, (name, _)) in BENDS.iter().enumerate().skip(1) {
        let bites = cases.iter().any(|of_codec| of_codec[index].1 != of_codec[0].1);
        assert!(bites, "{name} changes no codec's sound, so its hashes hold nothing");
    }
    assert_as_recorded("tests/fixtures/hashes-codecs.txt", cases.concat());
}

#[test]
#[cfg_attr(
    not(all(target_arch = "x86_64", target_os = "linux")),
    ignore = "the filters' last bits come from the system's maths library"
)]
fn every_preset_gives_its_released_samples() {
    let case = |(factory, renders): (&FactoryPreset, &[Sound; 4])| {
        (factory.id.to_string(), renders.each_ref().map(hash).join(" "))
    };
    let cases: Vec<_> = presets_with_renders().map(case).collect();
    let distinct = BTreeSet::from_iter(cases.iter().map(|(_, hashes)| hashes));
    assert_eq!(distinct.len(), factory_presets().len());
    assert_as_recorded("tests/fixtures/hashes-presets.txt", cases);
}

#[test]
#[cfg_attr(
    not(all(target_arch = "x86_64", target_os = "linux")),
    ignore = "the filters' last bits come from the system's maths library"
)]
fn level_tone_machines_and_echoes_give_their_released_samples() {
    let machines = Control::Machine.labels().into_iter();
    let machines = machines.map(|id| (format!("machine-{id}"), format!("machine={id}")));
    let others = SURROUNDINGS.map(|(name, patch)| (name.to_string(), patch.to_string()));
    let case = |(name, patch): (String, String)| {
        let at = |rate| hash(&play(&mut Engine::new(rate, 2), rate, Settings::default(), &patch));
        (name, [32_000.0, 48_000.0].map(at).join(" "))
    };
    let cases: Vec<_> = machines.chain(others).map(case).collect();
    assert_eq!(BTreeSet::from_iter(cases.iter().map(|(_, hashes)| hashes)).len(), cases.len());
    assert_as_recorded("tests/fixtures/hashes-tone.txt", cases);
}

#[test]
fn every_codec_gives_its_released_samples_with_a_sidechain() {
    let mut engine = Engine::new(UNLIMITED_RATE, 2);
    let case = |codec: Codec| {
        let hashes = ["splice", "xor", "steps", "codes"].map(|mode| {
            let patch = format!("clock=host guard=off slice=9 side_mode={mode} > side_amount=55");
            hash(&play(
                &mut engine,
                UNLIMITED_RATE,
                Settings { codec, ..Settings::default() },
                &patch,
            ))
        });
        (codec.spec().id.to_string(), hashes.join(" "))
    };
    assert_as_recorded("tests/fixtures/hashes-sidechain.txt", Codec::all().map(case).collect());
}

#[test]
#[cfg_attr(
    not(all(target_arch = "x86_64", target_os = "linux")),
    ignore = "the filters' last bits come from the system's maths library"
)]
fn steps_notes_and_pads_give_their_released_samples() {
    let pads =
        (36..48).map(|key| (format!("pad-{key}"), "note_mode=pads slice=8", vec![(9, key, 127)]));
    let played = PLAYED.map(|(name, patch)| (name.to_string(), patch, NOTES.to_vec()));
    let case = |(name, patch, notes): (String, &str, Vec<_>)| {
        // At the lowest of these rates, the sound before the note is long enough for a stutter.
        let at = |rate| {
            hash(&play_notes(&mut Engine::new(rate, 2), rate, Settings::default(), patch, &notes))
        };
        (name, [3000.0, 48_000.0].map(at).join(" "))
    };
    let cases: Vec<_> = played.into_iter().chain(pads).map(case).collect();
    assert_eq!(BTreeSet::from_iter(cases.iter().map(|(_, hashes)| hashes)).len(), cases.len());
    assert_as_recorded("tests/fixtures/hashes-played.txt", cases);
}

/// These voices share their decoding or start from an extra checkpoint, which must change nothing.
#[test]
#[cfg_attr(
    not(all(target_arch = "x86_64", target_os = "linux")),
    ignore = "the filters' last bits come from the system's maths library"
)]
fn chords_and_pads_on_a_fast_wrong_decoder_give_their_released_samples() {
    let bends = [
        ("clean", "lfo1_rate=20 mod1_source=lfo1 mod1_dest=loss mod1_depth=20 slice=5"),
        ("masks", "xor=5 overflow=wrap"),
        ("moving-slip", "lfo1_rate=20 mod1_source=lfo1 mod1_dest=slip mod1_depth=40"),
        ("mosh", "side_mode=steps > side_amount=40"),
        ("resync", "resync=4"),
        ("caught", "note_catch=once"),
    ];
    let chord = [96, 24, 84, 31, 60, 48].map(|key| (450, key, 100));
    let pads = [(450, 39, 100), (1700, 45, 100)];
    let mut engine = Engine::new(48_000.0, 2);
    let mut cases = Vec::new();
    for (name, bend) in bends {
        for decoder in ["ima", "g726", "mp3"] {
            let hashes = [("loop", &chord[..]), ("pads", &pads)].map(|(mode, notes)| {
                let stream = format!("codec=s32le clock=host decoder={decoder}");
                let patch = format!("{stream} note_mode={mode} voices=8 {bend}");
                hash(&play_notes(&mut engine, 48_000.0, Settings::default(), &patch, notes))
            });
            cases.push((format!("{decoder} {name}"), hashes.join(" ")));
        }
    }
    assert_as_recorded("tests/fixtures/hashes-chords.txt", cases);
}
