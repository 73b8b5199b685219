//! Senders and receivers as parts by themselves, put together in other ways than the wet path's.

use deltabend::internals::engine::Settings;
use deltabend::internals::engine::controls::ModOffsets;
use deltabend::internals::engine::echo::Echoes;
use deltabend::internals::engine::path::*;
use deltabend::internals::engine::time::{SongTime, Timing};

use crate::rig::{RATE, apply, render};
use crate::signal::*;

struct Line {
    sender: Sender,
    receiver: Receiver,
    signal: Signal,
}

/// Plays two mono inputs through two senders and two receivers on one clock. `meet` stands in for
/// the wire, and `more` for the delay of further stages.
fn play_two(
    patch: &str,
    inputs: [&[f32]; 2],
    more: Delay,
    meet: impl Fn(&mut Vec<u8>, &mut Vec<u8>),
) -> [Vec<f32>; 2] {
    let (mut settings, timing) = (Settings::default(), Timing::new(RATE));
    apply(&mut settings, patch);
    let (config, _) = PathConfig::new(&settings, timing, 1);
    let tick = TickInputs {
        settings: &settings,
        settings_are_new: false,
        is_edited: false,
        offsets: &ModOffsets::default(),
        song: SongTime::START,
        is_in_crossfade: false,
        slice_is_muted: false,
        echoes: &Echoes::new(timing),
        has_sidechain: false,
        notes: NoteState::default(),
    };
    let mut now = PathContext::new(&config);
    now.restart(&config, Sender::delay(&config) + Receiver::delay(&config) + more, &tick);
    let mut lines = [(); 2].map(|()| Line {
        sender: Sender::new(&config),
        receiver: Receiver::new(&config),
        signal: Signal::new(&config),
    });
    for Line { sender, receiver, signal } in &mut lines {
        sender.restart(&now, signal);
        receiver.restart(&now, signal);
    }

    let mut sounds = inputs.map(|input| input.iter().map(|&x| [x; 2]).collect::<Vec<_>>());
    let [first, second] = &mut sounds;
    for (first, second) in first.chunks_mut(timing.tick).zip(second.chunks_mut(timing.tick)) {
        now.begin_tick(&tick, true);
        let mut parts = [first, second].map(|frames| SubBlock {
            frames,
            offset: 0,
            dry: &[],
            sidechain: None,
            file: &[],
            monitor: None,
        });
        for (Line { sender, receiver, signal }, part) in lines.iter_mut().zip(&mut parts) {
            sender.begin_tick(&now, signal, &[]);
            receiver.begin_tick(&now, signal, &[]);
            sender.process(&now, signal, part);
        }
        let [ours, theirs] = lines.each_mut().map(|line| &mut line.signal.streams[0].bytes);
        meet(ours, theirs);
        for (Line { receiver, signal, .. }, part) in lines.iter_mut().zip(&mut parts) {
            receiver.process(&now, signal, part);
        }
    }
    sounds.map(|frames| frames.iter().map(|frame| frame[0]).collect())
}

const PATCHES: &[&str] = &["", "codec=brr effort=best drive=5", "codec=g722 table_scale=1"];

#[test]
fn two_senders_and_two_receivers_can_trade_their_streams() {
    let (plucked, tone) = (plucks(RATE, 0.2), sine(RATE, 0.2, 330.0, 0.3));
    for patch in PATCHES {
        let [first, second] = play_two(patch, [&plucked, &tone], Delay::default(), std::mem::swap);
        for (output, input) in [(first, &tone), (second, &plucked)] {
            let alone = crate::rig::Rig::mono(&format!("{patch} guard=off")).play(input);
            assert_eq!(first_difference(&output, &alone), None, "{patch}");
        }
    }
}

#[test]
fn the_receiver_makes_up_for_the_delay_that_a_later_stage_declares() {
    let input = plucks(RATE, 0.2);
    let more = Delay { host_samples: 100, ..Delay::default() };
    for patch in PATCHES {
        let [output, _] = play_two(patch, [&input; 2], more, |_, _| {});
        let output = &output[crate::rig::LATENCY - 100..];
        let expected = render(&format!("{patch} guard=off"), &input);
        assert_eq!(first_difference(output, &expected[..output.len()]), None, "{patch}");
    }
}
