//! Plays the part of a host.

use deltabend::internals::codec::Codec;
use deltabend::internals::engine::{
    Context, Control, Engine, Frozen, Monitor, Note, PatchInfo, Route, RouteSource, Settings,
    TimedNote, Transport,
};
use deltabend::internals::params::Assignment;

use crate::signal::Dice;

pub const RATE: f64 = 48_000.0;
/// The aligned latency at `RATE`.
pub const LATENCY: usize = 960;

pub fn samples(seconds: f64) -> usize {
    (seconds * RATE).round() as usize
}

pub fn ids() -> impl Iterator<Item = &'static str> {
    Codec::all().map(|codec| codec.spec().id)
}

/// Applies words such as `codec=ima rate=8000`, and adds routes such as `lfo1:rate:20`.
pub fn apply(settings: &mut Settings, patch: &str) {
    for word in patch.split_whitespace() {
        if let [source, dest, depth] = word.split(':').collect::<Vec<_>>()[..] {
            settings.routes.push(Route::parse(source, dest, depth, "0").unwrap()).unwrap();
        } else {
            let Assignment { control, value } = word.parse().unwrap();
            settings.set(control, value);
        }
    }
}

/// Sets one control anywhere along its travel, but not on a free codec slot.
pub fn randomise(settings: &mut Settings, control: Control, dice: &mut Dice) {
    let value = match control {
        Control::Codec | Control::Decoder => dice.below(Codec::all().count() + 1) as f32,
        // With `off` and one free slot.
        Control::Mod1Dest | Control::Mod2Dest | Control::Mod3Dest => {
            dice.below(Control::MODULATED.len() + 2) as f32
        }
        _ => control.spec().kind.value_at(dice.share() * 1.2 - 0.1),
    };
    settings.set(control, value);
}

/// A patch with a few, many or all of its controls away from their defaults, and often routes.
pub fn random_settings(dice: &mut Dice) -> Settings {
    let mut settings = random_settings_of(&Control::ALL, dice);
    let count = [0, 0, 3, 16][dice.below(4)];
    let route = |_| Route {
        source: RouteSource::ALL[dice.below(RouteSource::ALL.len())],
        destination: Control::ALL[dice.below(Control::COUNT)],
        depth: 240.0 * dice.share() - 120.0,
        curve: 240.0 * dice.share() - 120.0,
    };
    settings.routes = (0..count).map(route).collect();
    settings
}

/// The controls up to those of the steps. The later ones act on the wet signal from outside, or on
/// the dry one too.
pub fn wet_path_controls() -> &'static [Control] {
    &Control::ALL[..Control::Amount as usize]
}

pub fn random_settings_of(controls: &[Control], dice: &mut Dice) -> Settings {
    let mut settings = Settings::default();
    let share = dice.share();
    for &control in controls {
        if control == Control::Codec || dice.share() < share {
            randomise(&mut settings, control, dice);
        }
    }
    settings.drawn.steps.iter_mut().for_each(|step| *step = dice.below(65536) as u16);
    settings.drawn.moves.iter_mut().for_each(|by| *by = dice.below(256) as i8);
    settings
}

/// A velocity of 0 ends it.
pub fn note(frame: usize, key: u8, velocity: u8) -> TimedNote {
    midi(frame, [0x90, key, velocity])
}

pub fn midi(frame: usize, bytes: [u8; 3]) -> TimedNote {
    TimedNote { frame, note: Note::from_midi(bytes).unwrap() }
}

/// The notes of `random_notes`, with as many moves of the controllers among them.
pub fn random_playing(dice: &mut Dice, count: usize, samples: usize) -> Vec<TimedNote> {
    let mut notes = random_notes(dice, count, samples);
    for _ in 0..count {
        let value = dice.below(128) as u8;
        let kinds = [[0xE0, value, value], [0xD0, value, 0], [0xB0, 1, value], [0xB0, 64, value]];
        let bytes = if dice.share() < 0.1 { [0xB0, 120, 0] } else { kinds[dice.below(4)] };
        notes.push(midi(dice.below(samples), bytes));
    }
    notes.sort_by_key(|note| note.frame);
    notes
}

/// Notes of any length and velocity within so many samples, many of them on the pads.
pub fn random_notes(dice: &mut Dice, count: usize, samples: usize) -> Vec<TimedNote> {
    let mut notes = Vec::new();
    for _ in 0..count {
        let key = if dice.share() < 0.6 { 36 + dice.below(12) } else { dice.below(128) } as u8;
        let start = dice.below(samples);
        let end = start + (dice.share().powi(2) * samples as f32) as usize;
        notes.extend([note(start, key, 1 + dice.below(127) as u8), note(end, key, 0)]);
    }
    notes.sort_by_key(|note| note.frame);
    notes
}

pub struct Rig {
    pub engine: Engine,
    pub settings: Settings,
    pub file: Vec<u8>,
    /// These two go with each sound that is played, from its start. The sidechain has no, one or
    /// two channels, and silence follows it.
    pub notes: Vec<TimedNote>,
    pub sidechain: Vec<Vec<f32>>,
    pub monitor: Option<Monitor>,
    /// Buffer sizes, used in turn.
    pub buffers: Vec<usize>,
    /// The song position in samples, or `None` for a host that tells nothing.
    pub position: Option<usize>,
    pub is_playing: bool,
    pub bpm: f64,
    rate: f64,
    channels: usize,
}

impl Rig {
    pub fn at(rate: f64, channels: usize, patch: &str) -> Rig {
        let mut rig = Rig {
            engine: Engine::new(rate, channels),
            settings: Settings::default(),
            file: Vec::new(),
            notes: Vec::new(),
            sidechain: Vec::new(),
            monitor: None,
            buffers: vec![512],
            position: Some(0),
            is_playing: true,
            bpm: 120.0,
            rate,
            channels,
        };
        rig.set(patch);
        rig
    }

    pub fn mono(patch: &str) -> Rig {
        Rig::at(RATE, 1, patch)
    }

    pub fn stereo(patch: &str) -> Rig {
        Rig::at(RATE, 2, patch)
    }

    pub fn with_file(mut self, file: &[u8]) -> Rig {
        self.file = file.to_vec();
        self
    }

    /// Each note as its key, and the samples at which it begins and ends.
    pub fn hold(&mut self, notes: &[(u8, usize, usize)]) -> &mut Rig {
        let ends = notes.iter().map(|&(key, _, frame)| note(frame, key, 0));
        self.notes =
            ends.chain(notes.iter().map(|&(key, frame, _)| note(frame, key, 127))).collect();
        self.notes.sort_by_key(|note| note.frame);
        self
    }

    pub fn set(&mut self, patch: &str) {
        apply(&mut self.settings, patch);
    }

    /// A reset alone would keep a frozen slice.
    pub fn forget(&mut self) {
        self.engine.reset();
        self.engine.set_frozen(&Frozen::default());
    }

    /// As a song that is saved and opened again: only what is frozen reaches the new engine.
    pub fn reload(&mut self) {
        let frozen = self.engine.frozen().0.clone();
        self.engine = Engine::new(self.rate, self.channels);
        self.engine.set_frozen(&frozen);
    }

    /// Starts afresh at the top of the song, with `patch` over the defaults.
    pub fn restart(&mut self, patch: &str) -> &mut Rig {
        self.forget();
        (self.settings, self.position) = (Settings::default(), Some(0));
        self.set(patch);
        self
    }

    /// Fails if the engine allocates or frees.
    pub fn play_both(&mut self, left: &[f32], right: &[f32]) -> [Vec<f32>; 2] {
        let (mut left, mut right) = (left.to_vec(), right.to_vec());
        let (mut start, mut sides) = (0, self.sidechain.clone());
        sides.iter_mut().for_each(|side| side.resize(left.len(), 0.0));
        for &size in self.buffers.iter().cycle() {
            let span = start..left.len().min(start + size);
            let seconds = self.position.map(|position| position as f64 / self.rate);
            let transport = seconds.map_or(Transport::default(), |seconds| Transport {
                playing: self.is_playing,
                bpm: Some(self.bpm),
                seconds: Some(seconds),
                beats: Some(seconds * self.bpm / 60.0),
            });
            let (settings, file, monitor) = (&self.settings, &self.file[..], self.monitor.as_ref());
            let notes = self.notes.iter().filter(|note| span.contains(&note.frame));
            let notes =
                &Vec::from_iter(notes.map(|it| TimedNote { frame: it.frame - start, ..*it }));
            let sidechain = &Vec::from_iter(sides.iter().map(|side| &side[span.clone()]));
            let context =
                Context { transport, file, notes, sidechain, monitor, ..Context::new(settings) };
            let count = if right.is_empty() { 1 } else { 2 };
            let second = right.get_mut(span.clone()).unwrap_or_default();
            let channels = &mut [&mut left[span.clone()], second][..count];
            assert_no_alloc::assert_no_alloc(|| self.engine.process(channels, context));
            assert_eq!(assert_no_alloc::violation_count(), 0, "allocated with {settings:?}");
            self.position = self.position.map(|position| position + span.len());
            start = span.end;
            if start == left.len() {
                break;
            }
        }
        [left, right]
    }

    pub fn play(&mut self, input: &[f32]) -> Vec<f32> {
        let [output, _] = self.play_both(input, &[]);
        output
    }

    /// As `play`, with the latency taken out.
    pub fn render(&mut self, input: &[f32]) -> Vec<f32> {
        let latency = Engine::latency(self.rate, self.settings.latency, self.settings.latency_time);
        self.play(&[input, &vec![0.0; latency]].concat()).split_off(latency)
    }
}

pub fn render(patch: &str, input: &[f32]) -> Vec<f32> {
    Rig::mono(patch).render(input)
}

/// The samples by which a patch is later than the latency.
pub fn lateness(patch: &str) -> usize {
    let mut settings = Settings::default();
    apply(&mut settings, patch);
    samples(PatchInfo::new(&settings, RATE, 1).late_ms / 1000.0)
}

/// The controls that are not at their defaults, as words that `apply` takes.
pub fn words_of(settings: &Settings) -> String {
    let changed = Control::ALL.into_iter().filter(|&it| settings.get(it) != it.default_value());
    let word = |it: Control| format!("{}={}", it.spec().id, it.unitless_text(settings.get(it)));
    changed.map(word).collect::<Vec<_>>().join(" ")
}

/// A Latency Time that covers this codec at the host's clock, where the default does not.
pub fn on_time(id: &str) -> &'static str {
    if lateness(&format!("codec={id} clock=host")) > 0 { "latency_time=40" } else { "" }
}
