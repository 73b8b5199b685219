//! The engine on a second of stereo sound, in buffers of 64 samples.

use std::hint::black_box;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use deltabend::internals::engine::{Context, Engine, Settings};
use deltabend::internals::params::Assignment;

const RATE: usize = 48_000;
const BUFFER: usize = 64;

const PATCHES: [(&str, &str); 15] = [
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
];

fn engine(criterion: &mut Criterion) {
    let tone = |step: f32| (0..RATE).map(|n| 0.3 * (n as f32 * step).sin()).collect::<Vec<_>>();
    let sound = [tone(0.057), tone(0.131)];
    let mut group = criterion.benchmark_group("engine");
    group.throughput(Throughput::Elements(RATE as u64));
    for (name, patch) in PATCHES {
        let mut settings = Settings::default();
        for assignment in patch.split_whitespace() {
            let Assignment { control, value } = assignment.parse().unwrap();
            settings.set(control, value);
        }
        let context = Context::new(&settings);
        let mut engine = Engine::new(RATE as f64, 2);
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                let [mut left, mut right] = sound.clone();
                for (left, right) in left.chunks_mut(BUFFER).zip(right.chunks_mut(BUFFER)) {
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
