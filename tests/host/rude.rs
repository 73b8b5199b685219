//! Hosts that break the rules. A failure here may end the process.
//!
//! `DELTABEND_RUDE_SEED` and `DELTABEND_RUDE_SEEDS` choose another random run.

use assert_no_alloc::violation_count;
use deltabend::internals::plugin::{clap_entry, get_factory, testing};
use test_host::clap::RudeClap;
use test_host::param_number;
use test_host::rude::{Buffer, Bus, Event, RudeHost, misbehave};
use test_host::vst3::{Module, RudeVst3};

use crate::signal::peak;
use crate::stress::setting;
use crate::*;

pub const FRAMES: usize = 4000;

/// The plugin as it is linked into this program, where its allocations and panics can be counted.
pub fn linked(format: Format) -> anyhow::Result<Box<dyn RudeHost>> {
    // SAFETY: these are the plugin's own entry points.
    unsafe {
        Ok(match format {
            Format::Clap => Box::new(RudeClap::linked((&raw const clap_entry).cast())?),
            Format::Vst3 => Box::new(RudeVst3::new(&Module::linked(get_factory().cast())?)?),
        })
    }
}

pub fn rude_vst3() -> RudeVst3 {
    RudeVst3::new(&Module::load(&library()).unwrap()).unwrap()
}

pub fn rude(format: Format) -> Box<dyn RudeHost> {
    match format {
        Format::Clap => Box::new(RudeClap::load(&library()).unwrap()),
        Format::Vst3 => Box::new(rude_vst3()),
    }
}

pub fn started(format: Format, settings: &str) -> Box<dyn RudeHost> {
    let (host, json) = (rude(format), format.track(settings).save_state().unwrap());
    let state = if matches!(format, Format::Clap) { clap::framed(&json) } else { json };
    assert!(host.load(&state));
    host.start(RATE, FRAMES as i32);
    host
}

/// Its two sides differ.
pub fn music() -> Sound {
    vec![sine(440.0, RATE, FRAMES).remove(0), sine(555.0, RATE, FRAMES).remove(0)]
}

pub fn played(host: &dyn RudeHost, mut buffer: Buffer) -> Sound {
    assert!(host.process(&mut buffer));
    buffer.output().sound()
}

/// What a new instance in a correct host makes of the sound.
pub fn expected(format: Format, settings: &str, sound: &[Vec<f32>]) -> Sound {
    let mut track = format.running(settings);
    track.set_song(None).unwrap();
    track.play(sound, &[512]).unwrap()
}

#[track_caller]
fn assert_is_silent(host: &dyn RudeHost) {
    assert!(played(host, Buffer::of(&music())) == silence(FRAMES), "there is no silence");
}

#[test]
fn any_calls_from_two_threads_leave_a_plugin_that_sounds_as_new() {
    let first_seed = setting("DELTABEND_RUDE_SEED", 0);
    let seeds = first_seed..first_seed + setting("DELTABEND_RUDE_SEEDS", 6);
    for format in Format::both() {
        let mut sounding = 0;
        for seed in seeds.clone() {
            println!("seed {seed}");
            let is_linked = std::env::var_os("DELTABEND_LIBRARY").is_none();
            let host = if is_linked { linked(format).unwrap() } else { rude(format) };
            let state = host.save().unwrap();
            sounding += misbehave(&*host, seed, 400, &|| {
                assert_eq!(violation_count(), 0, "an audio call allocated");
                assert_eq!(testing::caught_panics(), 0, "a panic was caught");
            });

            // A CLAP host's modulation outlasts a state.
            let events = host.parameters().into_iter().map(|id| (0, Event::Modulation(id, 0.0)));
            host.process(&mut Buffer { events: events.collect(), ..Buffer::default() });
            assert!(host.load(&state));
            host.start(RATE, FRAMES as i32);
            let output = played(&*host, Buffer::of(&music()));
            assert_same(&output, &expected(format, "", &music()), "afterwards");
        }
        assert!(sounding > seeds.clone().count() * 10, "most of the run was silent");
    }
}

#[test]
fn a_buffer_gets_silence_before_setup_before_activation_and_after_it() {
    for format in Format::both() {
        let host = &*rude(format);
        assert_is_silent(host);
        host.set_up(RATE, FRAMES as i32);
        host.set_processing(true);
        assert_is_silent(host);
        host.set_active(true);
        let output = played(host, Buffer::of(&music()));
        assert_same(&output, &expected(format, "", &music()), "once active");
        host.set_active(false);
        assert_is_silent(host);
    }
    let host = rude_vst3();
    host.start(RATE, FRAMES as i32);
    host.terminate();
    assert_is_silent(&host);
}

#[test]
fn buffers_may_come_while_another_thread_restarts_the_plugin() {
    for format in Format::both() {
        let host = &*started(format, "");
        std::thread::scope(|scope| {
            let restarts = scope.spawn(|| {
                [48_000.0, RATE].repeat(30).into_iter().for_each(|rate| host.start(rate, 4096));
            });
            while !restarts.is_finished() {
                let output = played(host, Buffer::of(&music()));
                assert!(output.iter().flatten().all(|sample| sample.is_finite()));
            }
        });
        assert!(peak(&played(host, Buffer::of(&music()))[0]) > 0.1);
    }
}

#[test]
fn vst3_starts_with_the_last_setup_whether_that_comes_before_activation_or_after() {
    let host = rude_vst3();
    host.set_active(true);
    assert_is_silent(&host);
    assert!(host.set_up(96_000.0, 64) && host.set_up(RATE, 64));
    let output = played(&host, Buffer::of(&music()));
    assert_same(&output, &expected(Format::Vst3, "", &music()), "the sound");
}

#[test]
fn an_absurd_sample_rate_is_refused() {
    for format in Format::both() {
        for rate in [0.0, -RATE, 1e12, f64::INFINITY, f64::NAN] {
            let host = &*rude(format);
            assert!(!(host.set_up(rate, 512) & host.set_active(true)), "{rate} was taken");
            assert_is_silent(host);
        }
    }
}

#[test]
fn a_buffer_that_is_turned_away_still_sets_its_parameters() {
    let mix = param_number("mix");
    for format in Format::both() {
        let host = &*rude(format);
        played(host, Buffer { events: vec![(9, Event::Value(mix, 0.25))], ..Buffer::of(&music()) });
        assert_eq!(host.value(mix), 0.25);
    }
}

#[test]
fn automation_may_be_unsorted_out_of_range_or_a_flood() {
    let mix = param_number("mix");
    let point = |frame, value| (frame, Event::Value(mix, value));
    for format in Format::both() {
        let play = |events| {
            let host = started(format, "bits=2");
            (played(&*host, Buffer { events, ..Buffer::of(&music()) }), host.value(mix))
        };
        let tidy = play(vec![point(1000, 0.5), point(2000, 0.0), point(3999, 0.25)]);
        let untidy = play(vec![point(90_000, 0.25), point(2000, 0.0), point(1000, 0.5)]);
        assert_same(&untidy.0, &tidy.0, "untidy");
        assert_eq!((tidy.1, untidy.1), (0.25, 0.25));
        let flood = (0..20_000).map(|count| point(count / 5, 0.5)).chain([point(3999, 0.25)]);
        assert_eq!(play(flood.collect()).1, 0.25);
    }
}

/// What an input of this shape is to be heard as, in an instance that agreed on stereo.
fn assert_is_heard_as(inputs: Option<Vec<Bus>>, sound: &[Vec<f32>]) {
    for format in Format::both() {
        let host = &*started(format, "mix=0");
        let output = played(host, Buffer { inputs: inputs.clone(), ..Buffer::of(&music()) });
        assert!(output == expected(format, "mix=0", sound));
    }
}

#[test]
fn an_input_may_have_more_or_fewer_channels_than_agreed() {
    let left = music().remove(0);
    assert_is_heard_as(Some(vec![Bus::of(&[music(), music(), music()].concat())]), &music());
    assert_is_heard_as(Some(vec![Bus::of(&music()[..1])]), &[left.clone(), left]);
    assert_is_heard_as(Some(vec![Bus::of(&[])]), &silence(FRAMES));
}

#[test]
fn a_null_input_is_silent() {
    let (left, zeros) = (music().remove(0), vec![0.0; FRAMES]);
    let half_null = Bus { channels: Some(vec![Some(left.clone()), None]), flags: 0 };
    assert_is_heard_as(Some(vec![half_null]), &[left, zeros]);
    for inputs in [Some(vec![Bus::default()]), Some(vec![]), None] {
        assert_is_heard_as(inputs, &silence(FRAMES));
    }
}

#[test]
fn an_output_may_have_other_channels_than_agreed_or_null_ones() {
    for format in Format::both() {
        let stereo = expected(format, "", &music());
        let play = |output| {
            let buffer = Buffer { outputs: Some(vec![output]), ..Buffer::of(&music()) };
            played(&*started(format, ""), buffer)
        };
        assert_same(
            &play(Bus::unwritten(4, FRAMES)),
            &[&stereo[..], &silence(FRAMES)].concat(),
            "4",
        );
        assert_same(&play(Bus::unwritten(1, FRAMES)), &stereo[..1], "1");
        let half_null = Bus { channels: Some(vec![None, Some(vec![f32::NAN; FRAMES])]), flags: 0 };
        assert_same(&play(half_null), &stereo[1..], "null on the left");
    }
}

#[test]
fn a_buffer_may_be_too_long_of_64_bits_or_crossed_in_place() {
    let long = drums();
    for format in Format::both() {
        for buffer in [
            Buffer::of(&long),
            Buffer { is_64_bit: true, ..Buffer::of(&long) },
            Buffer { is_crossed_in_place: true, ..Buffer::of(&long) },
        ] {
            let output = played(&*started(format, BUSY), buffer);
            assert_same(&output, &expected(format, BUSY, &long), "the sound");
        }
    }
}
