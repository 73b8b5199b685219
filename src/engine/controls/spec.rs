//! The types that describe a control: its range or choices, its behaviour, and the conversion
//! between its field in `Settings` and a *plain* value: a number in its unit, or a choice's index.

macro_rules! groups {
    ($($group:ident $name:literal),*) => {
        /// The groups that hosts show, in the order of the signal flow. Add new ones at the end.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Group {
            $($group,)*
        }

        impl Group {
            pub const ALL: [Group; [$($name),*].len()] = [$(Group::$group),*];

            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }
        }
    };
}

groups! {
    Input "Input", Encoder "Encoder", Table "Table", Wire "Wire", Slices "Slices", File "File",
    Decoder "Decoder", Output "Output", Modulators "Modulators", Routes "Routes", Song "Song",
    Cpu "CPU", Tone "Tone", Echo "Echo", Sidechain "Sidechain", Notes "Notes", Steps "Steps",
    InTheMix "In the Mix", Macros "Macros", Timing "Timing", Playing "Playing",
    Bands "Bands"
}

/// How a new value takes effect while the sound plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnChange {
    /// The value applies from the next tick.
    AtOnce,
    /// The value is reached by a ramp of `FADE_TICKS`.
    Ramps,
    /// A new wet path starts and is crossfaded in. The old path keeps all its old values, since the
    /// new ones may be meant for a quite different sound.
    Restarts,
    /// The path restarts if the codec's format or search really changes. That is the same sound
    /// coded differently, so the old path follows the other controls while it fades.
    Recodes,
}

/// How a control responds to changes, modulation, presets and automation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Behaviour {
    pub on_change: OnChange,
    /// The control's slot in the list of a `Destination` parameter, if any. DAW projects store it.
    pub destination: Option<usize>,
    pub is_in_presets: bool,
    /// Ardour stores automation by index among the automatable parameters, so this may never change
    /// for a released control.
    pub is_automatable: bool,
}

impl Behaviour {
    pub(super) const fn new(on_change: OnChange) -> Behaviour {
        Behaviour { on_change, destination: None, is_in_presets: true, is_automatable: true }
    }

    pub(super) const fn modulated(self, slot: usize) -> Behaviour {
        assert!(!matches!(self.on_change, OnChange::Restarts), "a route cannot restart the path");
        Behaviour { destination: Some(slot), ..self }
    }

    /// Marks a control that belongs to the track and not to the sound.
    pub(super) const fn not_in_presets(self) -> Behaviour {
        Behaviour { is_in_presets: false, ..self }
    }

    pub(super) const fn not_automatable(self) -> Behaviour {
        Behaviour { is_automatable: false, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Plain,
    Percent,
    Decibels,
    Hertz,
    Milliseconds,
    Octaves,
    Semitones,
    Bits,
    Samples,
}

/// The values of a numeric control.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub min: f32,
    pub max: f32,
    pub unit: Unit,
    /// Values are rounded to this many decimals, so that a number means the same sound whether it
    /// came as text or through a host's 0-1 scale.
    pub decimals: u8,
    /// A knob's *travel*, from 0 to 1, is the value's fraction of the range, raised to this power.
    pub skew: f32,
    /// A label such as `native` for one extra value: `min` - 1, or `max` + 1 if `label_is_on_top`.
    pub label: Option<&'static str>,
    pub label_is_on_top: bool,
}

impl Range {
    pub(super) const fn new(min: f32, max: f32, decimals: u8, unit: Unit) -> Range {
        Range { min, max, unit, decimals, skew: 1.0, label: None, label_is_on_top: false }
    }

    pub(super) const fn skewed(self, skew: f32) -> Range {
        Range { skew, ..self }
    }

    pub(super) const fn or_label(self, label: &'static str) -> Range {
        Range { label: Some(label), ..self }
    }

    pub(super) const fn or_label_on_top(self, label: &'static str) -> Range {
        Range { label_is_on_top: true, ..self.or_label(label) }
    }

    /// The lowest value, including the labelled one.
    pub fn lowest(&self) -> f32 {
        self.min - f32::from(self.label.is_some() && !self.label_is_on_top)
    }

    pub fn highest(&self) -> f32 {
        self.max + f32::from(self.label_is_on_top)
    }

    /// The value that the label stands for.
    pub fn label_value(&self) -> f32 {
        if self.label_is_on_top { self.highest() } else { self.lowest() }
    }

    /// Whether `value` is an ordinary number, and not the labelled value.
    pub fn is_number(&self, value: f32) -> bool {
        (self.min..=self.max).contains(&value)
    }
}

/// One entry of a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Label(&'static str),
    /// An index reserved for a later release, so that adding an entry does not move the others on a
    /// host's 0-1 scale.
    Free(usize),
}

/// Whether a control is a number or a choice.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Number(Range),
    /// A list of `slots` entries, whose plain value is an index.
    Choice {
        slots: usize,
        slot: fn(usize) -> Slot,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct ControlSpec {
    pub id: &'static str,
    /// The name that hosts show.
    pub name: &'static str,
    pub group: Group,
    pub kind: Kind,
    pub behaviour: Behaviour,
    pub help: &'static str,
}

impl Kind {
    /// The lowest value, the highest value and the skew.
    fn scale(&self) -> (f32, f32, f32) {
        match self {
            Kind::Number(range) => (range.lowest(), range.highest(), range.skew),
            Kind::Choice { slots, .. } => (0.0, (slots - 1) as f32, 1.0),
        }
    }

    /// The nearest value that the control can take.
    pub fn snap(&self, value: f32) -> f32 {
        let (low, high, _) = self.scale();
        let scale = match self {
            Kind::Number(range) => f64::from(10_u32.pow(range.decimals.into())),
            Kind::Choice { .. } => 1.0,
        };
        // Adding zero turns -0 into 0.
        ((f64::from(value.clamp(low, high)) * scale).round() / scale) as f32 + 0.0
    }

    /// Converts a plain value to a knob's travel, from 0 to 1.
    pub fn travel(&self, value: f32) -> f32 {
        let (low, high, skew) = self.scale();
        apply_skew((value - low) / (high - low), skew)
    }

    /// Converts a knob's travel to the nearest valid plain value.
    pub fn value_at(&self, travel: f32) -> f32 {
        self.snap(self.unsnapped_value_at(travel))
    }

    pub(super) fn unsnapped_value_at(&self, travel: f32) -> f32 {
        let (low, high, skew) = self.scale();
        low + (high - low) * apply_skew(travel, skew.recip())
    }
}

/// Raises a fraction to a power. Most knobs are linear, and routes convert them in every tick.
fn apply_skew(fraction: f32, power: f32) -> f32 {
    let fraction = fraction.clamp(0.0, 1.0);
    if power == 1.0 { fraction } else { fraction.powf(power) }
}

/// A field of `Settings` whose values are a list of labelled slots.
pub trait Choice: Copy {
    const SLOTS: usize;
    fn slot(index: usize) -> Slot;
    fn from_index(index: usize) -> Self;
    fn index(self) -> usize;
}

/// Converts a field of `Settings` to and from the plain number that hosts and presets use.
pub(super) trait Field: Copy {
    fn plain(self, kind: &Kind) -> f32;
    /// `value` is already snapped.
    fn from_plain(value: f32, kind: &Kind) -> Self;
}

impl<T: Choice> Field for T {
    fn plain(self, _: &Kind) -> f32 {
        self.index() as f32
    }

    fn from_plain(value: f32, _: &Kind) -> Self {
        T::from_index(value as usize)
    }
}

macro_rules! number_fields {
    ($($type:ty),*) => {$(
        impl Field for $type {
            fn plain(self, _: &Kind) -> f32 {
                self.into()
            }

            fn from_plain(value: f32, _: &Kind) -> Self {
                value as $type
            }
        }

        /// `None` is the range's labelled value.
        impl Field for Option<$type> {
            fn plain(self, kind: &Kind) -> f32 {
                match (self, kind) {
                    (None, Kind::Number(range)) => range.label_value(),
                    _ => self.map_or(0.0, f32::from),
                }
            }

            fn from_plain(value: f32, kind: &Kind) -> Self {
                matches!(kind, Kind::Number(range) if range.is_number(value))
                    .then_some(value as $type)
            }
        }
    )*};
}

number_fields!(f32, u8, u16);
