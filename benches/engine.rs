//! The engine on a second of stereo sound, in buffers of 64 samples.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use deltabend::internals::engine::{Context, Engine, Note, Settings, TimedNote};
use deltabend::internals::params::Assignment;

const RATE: usize = 48_000;
const BUFFER: usize = 64;

const PATCHES: [(&str, &str); 23] = [
    ("default", ""),
    ("converter", "codec=s16le guard=off"),
    ("converter-above-host-rate", "codec=s16le guard=off rate=96000"),
    ("hold", "interpolation=hold antialias=off"),
    ("host-clock", "codec=ima clock=host"),
    ("snes", "codec=brr clock=native interpolation=gaussian"),
    ("wrong-decoder", "codec=s16le decoder=ima"),
    ("wire", "errors=60 slip=3 loss=30 shuffle=30"),
    ("moving-table", "mod1_source=lfo1 mod1_dest=table_scale mod1_depth=30"),
    ("chip", "machine=ps1"),
    ("handset", "machine=handset"),
    ("tone", "emphasis=50 dither=50 jitter=20 low_cut=100 high_cut=4000"),
    ("match", "auto_gain=match"),
    ("codec-echo", "echo=60"),
    ("snes-echo", "echo=60 echo_mode=snes"),
    ("gsm", "codec=gsm"),
    ("tms5220", "codec=tms5220"),
    ("steps", "seq1_dest=drive seq1_depth=20"),
    ("side-xor", "side_mode=xor"),
    ("side-steps", "side_mode=steps"),
    ("pads", "note_mode=pads"),
    ("loop", "note_mode=loop"),
    ("file", "note_mode=file"),
];
/// Struck once in each second, by the patches that have a `note_mode`. The first is a stutter's pad.
const CHORD: [u8; 4] = [38, 57, 62, 66];

fn engine(criterion: &mut Criterion) {
    let tone = |step: f32| (0..RATE).map(|n| 0.3 * (n as f32 * step).sin()).collect::<Vec<_>>();
    let sound = [tone(0.057), tone(0.131)];
    let side = tone(0.089);
    let file: Vec<u8> = side.iter().map(|sample| sample.to_bits() as u8).collect();
    let chord =
        CHORD.map(|key| TimedNote { frame: 0, note: Note::On { key, channel: 0, velocity: 1.0 } });
    let mut group = criterion.benchmark_group("engine");
    group.throughput(Throughput::Elements(RATE as u64));
    for (name, patch) in PATCHES {
        let mut settings = Settings::default();
        for assignment in patch.split_whitespace() {
            let Assignment { control, value } = assignment.parse().unwrap();
            settings.set(control, value);
        }
        settings.sequences.0[0][1] = 100;
        let has_notes = patch.contains("note_mode");
        let mut engine = Engine::new(RATE as f64, 2);
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                let [mut left, mut right] = sound.clone();
                let mut notes = if has_notes { &chord[..] } else { &[] };
                let buffers = left.chunks_mut(BUFFER).zip(right.chunks_mut(BUFFER));
                for ((left, right), side) in buffers.zip(side.chunks(BUFFER)) {
                    let (notes, sidechain) = (std::mem::take(&mut notes), &[side]);
                    let context =
                        Context { file: &file, notes, sidechain, ..Context::new(&settings) };
                    engine.process(&mut [left, right], context);
                }
                black_box((left, right))
            })
        });
    }
    group.finish();
}

criterion_group!(benches, engine);
criterion_main!(benches);
