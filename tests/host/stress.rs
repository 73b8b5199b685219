//! Everything that a host can do, at random, with the allocation guard on.
//!
//! `DELTABEND_STRESS_SECONDS` and `DELTABEND_STRESS_SEED` choose another run.

use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
use base64::prelude::{BASE64_STANDARD, Engine};
use deltabend::internals::codec::Codec;
use deltabend::internals::engine::{Control, RouteSource};
use fastrand::Rng;
use serde_json::{Value, json};
use test_host::clap::{Audio, Change, Param, Plugin, PluginEntry, framed};
use test_host::{HostNote, MAX_FRAMES, param_number};

use crate::*;

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

const RATES: [f64; 8] = [8e3, 22_050.0, 44_100.0, 44_100.0, 48e3, 48e3, 96e3, 384e3];
const SESSION_SECONDS: f64 = 3.0;

pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// The plugin as it is linked into this program, so that it runs under the guard's allocator.
fn linked_entry() -> PluginEntry {
    let entry = (&raw const deltabend::internals::plugin::clap_entry).cast();
    // SAFETY: both crates' types are the `clap_plugin_entry` of the C interface.
    unsafe { PluginEntry::load_from_raw(&*entry, c"linked").unwrap() }
}

#[test]
fn a_restless_host_gets_finite_sound_and_no_allocation() {
    let first_seed = setting("DELTABEND_STRESS_SEED", 0);
    let sessions = setting("DELTABEND_STRESS_SECONDS", 60) / SESSION_SECONDS as u64;
    let mut plugin = Plugin::new(&linked_entry()).unwrap();
    let params = plugin.params().unwrap();
    let guitar = signal::clip("guitar");
    let mut sounding = 0;
    for seed in first_seed..first_seed + sessions {
        let mut random = Rng::with_seed(seed);
        plugin.load_state(&random_state(&mut random)).unwrap();
        let rate = RATES[random.usize(..RATES.len())];
        let channels = random.usize(1..=2);
        let mut audio = plugin.activate(rate, channels).unwrap();
        for _ in 0..4 {
            let frames = (rate * SESSION_SECONDS / 4.0) as usize;
            let (state, mut random) = (random_state(&mut random), random.fork());
            // The state arrives from the main thread while the audio thread runs.
            let (peak, allocations) = std::thread::scope(|scope| {
                let audio_thread = scope.spawn(|| {
                    let peak = play(&mut audio, &mut random, &params, &guitar[..channels], frames);
                    (peak, violation_count())
                });
                plugin.load_state(&state).unwrap();
                audio_thread.join().unwrap()
            });
            plugin.idle();
            assert_eq!(allocations, 0, "seed {seed}");
            assert!(peak.is_some(), "seed {seed}: a sample is not finite");
            sounding += u64::from(peak > Some(0.001));
        }
        plugin.deactivate(audio);
    }
    assert!(sounding > sessions * 3, "most of the run was silent");
}

/// Gives the output's peak, if all of it was finite. A contained panic shows as an allocation.
fn play(
    audio: &mut Audio,
    random: &mut Rng,
    params: &[Param],
    music: &[Vec<f32>],
    mut frames: usize,
) -> Option<f32> {
    let mut sound = vec![vec![0.0; MAX_FRAMES]; music.len()];
    let mut peak = 0.0_f32;
    while frames > 0 {
        let longest = [4, 64, 64, 512, 512, MAX_FRAMES][random.usize(..6)];
        let length = random.usize(1..=longest).min(frames);
        let start = frames % (music[0].len() - MAX_FRAMES);
        let gain = [1.0, 1.0, 1.0, 1.0, 0.0, 1e-40, 40.0][random.usize(..7)];
        for (side, music) in sound.iter_mut().zip(music) {
            side[..length].iter_mut().zip(&music[start..]).for_each(|(to, from)| *to = from * gain);
        }
        let mut frame = 0;
        while random.bool() {
            frame = random.usize(frame..length);
            match random.u8(..4) {
                0 => audio.automate(frame, random_change(random, params)),
                1 => audio.midi(frame, random_controller(random)),
                _ => audio.note(random_note(random, frame)),
            }
        }
        if random.u16(..300) == 0 {
            (0..5000).for_each(|_| audio.note(random_note(random, frame)));
        }
        if random.u16(..300) == 0 {
            (0..9000).for_each(|_| audio.midi(frame, random_controller(random)));
        }
        // Its own part of the music, in any width, or silence, or no bus at all.
        if random.u8(..20) == 0 {
            let (from, gain) =
                (random.usize(..50_000), [1.0, 1.0, 0.0, f32::MAX][random.usize(..4)]);
            let channel = music[0][from..][..MAX_FRAMES].iter().map(|it| it * gain).collect();
            audio.sidechain = (random.u8(..6) > 0).then(|| vec![channel; random.usize(..=2)]);
        }
        match random.u8(..200) {
            0 => assert_no_alloc(|| audio.reset()),
            1 => audio.song = None,
            2..=5 => audio.song = Some(random_song(random)),
            6 => sound[0][..length.min(3)].fill([f32::NAN, f32::INFINITY][random.usize(..2)]),
            _ => {}
        }
        assert_no_alloc(|| audio.process(&mut sound, 0..length)).unwrap();
        for sample in sound.iter().flat_map(|side| &side[..length]) {
            peak = sample.is_finite().then_some(peak.max(sample.abs()))?;
        }
        frames -= length;
    }
    Some(peak)
}

/// Defaults come up often, or every bend would always be on at once.
fn random_change(random: &mut Rng, params: &[Param]) -> Change {
    let param = &params[random.usize(..params.len())];
    let is_codec = [param_number("codec"), param_number("decoder")].contains(&param.number);
    let value = match random.u8(..8) {
        0 => 0.0,
        1 => param.max,
        2..=4 if !is_codec => param.default,
        _ => random.f64() * param.max,
    };
    Change { param: param.number, value }
}

/// Half are on the pads, and some have no key or channel that exists.
fn random_note(random: &mut Rng, frame: usize) -> HostNote {
    let key = if random.bool() { random.i16(36..48) } else { random.i16(-3..140) };
    let channel = if random.u8(..10) == 0 { random.i16(-2..20) } else { 0 };
    let velocity = if random.bool() { random.u8(1..128) } else { 0 };
    HostNote { frame, key, channel, velocity, is_midi: random.bool() }
}

/// Mostly the controllers that are read, and now and then any three bytes.
fn random_controller(random: &mut Rng) -> [u8; 3] {
    let (channel, value) = (random.u8(..16), random.u8(..128));
    match random.u8(..12) {
        0..=3 => [0xE0 | channel, random.u8(..128), value],
        4..=5 => [0xD0 | channel, value, 0],
        6..=9 => [0xB0 | channel, [1, 64][random.usize(..2)], value],
        10 => [0xB0 | channel, random.u8(120..124), 0],
        _ => [random.u8(..), random.u8(..), random.u8(..)],
    }
}

/// A sample of any codec, length and loop, whatever the bytes are. Some are not valid.
fn random_sample(random: &mut Rng) -> Value {
    let codec = Codec::all().nth(random.usize(..Codec::all().count())).unwrap().spec().id;
    let frames = random.u32(..) >> random.u8(..32);
    let start = random.u32(..=frames) >> random.u8(..16);
    let end = start + (random.u32(..=frames - start) >> random.u8(..16));
    json!({
        "codec": codec, "channels": random.u8(1..=2), "format_rate": random.u32(..100_000),
        "block_frames": (random.u8(..8) == 0).then(|| random.u32(..6000)),
        "root": random.i16(-130..260), "frames": frames,
        "loop": random.bool().then_some([start, end]),
    })
}

/// A caught sound of any codec and any numbers.
fn random_catch(random: &mut Rng, bytes: &[u8]) -> Value {
    let codec = Codec::all().nth(random.usize(..Codec::all().count())).unwrap().spec().id;
    let bytes = BASE64_STANDARD.encode(&bytes[..bytes.len().min(33_000)]);
    let stream = json!({ "start": 0, "next": 0, "steps": [random.i32(..), 0], "bytes": bytes });
    let slice = json!({
        "codec": codec, "channels": random.u8(1..=2), "bits": random.bool().then(|| random.u8(..)),
        "block": random.bool().then(|| random.u32(..6000)),
        "energies": BASE64_STANDARD.encode(random.f32().to_le_bytes()),
        "streams": vec![stream; random.usize(1..=2)],
    });
    let mut any = || random.u32(..) >> random.u8(..32);
    json!({
        "is_mid_side": any() % 2 == 0, "rate": any(), "format_rate": any(), "lead_in": any(),
        "length": any(), "slice": slice,
    })
}

fn random_song(random: &mut Rng) -> Song {
    Song {
        playing: random.u8(..4) > 0,
        bpm: [0.0, 1.0, 97.3, 120.0, 174.0, 999.0][random.usize(..6)],
        frame: random.i64(-100_000..10_000_000_000) >> random.u8(..24),
    }
}

/// Random values of some parameters, in range or not, with random tables and often a file.
fn random_state(random: &mut Rng) -> Vec<u8> {
    let mut params = serde_json::Map::new();
    let one_in = random.u8(1..6);
    for control in Control::ALL {
        let value = control.spec().kind.value_at(random.f32());
        let value = if random.u8(..30) == 0 { value * -1e9 } else { value };
        if random.u8(..one_in) == 0 || control.spec().id == "codec" {
            params.insert(control.spec().id.into(), json!({ "f32": value }));
        }
    }
    // Most slots of these are free.
    for (id, modes) in [
        ("note_mode", 7),
        ("side_mode", 5),
        ("note_catch", 2),
        ("pad_timing", 2),
        ("file_entry", 2),
    ] {
        params.insert(id.into(), json!({ "i32": random.u8(..modes) }));
    }
    let lane = |random: &mut Rng| Vec::from_iter((0..16).map(|_| random.i16(-9..120)));
    let lanes = json!({ "seq1": lane(random), "seq2": lane(random) });
    let steps: Vec<_> = (0..64).map(|_| random.u16(..) >> random.u8(..16)).collect();
    let moves: Vec<_> = (0..8).map(|_| random.i8(-20..20)).collect();
    let mut bytes = vec![0; random.usize(..70_000) >> random.u8(..18)];
    random.fill(&mut bytes);
    let route = |_| {
        let source = RouteSource::ALL[random.usize(..RouteSource::ALL.len())].id();
        let dest = Control::ALL[random.usize(..Control::COUNT)].spec().id;
        json!({ "source": source, "dest": dest, "depth": random.i8(..), "curve": random.i8(..) })
    };
    let routes = Vec::from_iter((0..[0, 2, 8, 40][bytes.len() % 4]).map(route));
    let text = |value: Value| value.to_string();
    let fields = json!({
        "drawn": text(json!({ "steps": steps, "moves": moves })),
        "steps": text(lanes),
        "routes": text(routes.into()),
        "caught": text(if random.bool() { random_catch(random, &bytes) } else { Value::Null }),
        "file": text(json!({ "bytes": BASE64_STANDARD.encode(bytes), "sample": random_sample(random) })),
    });
    framed(text(json!({ "params": params, "fields": fields })).as_bytes())
}
