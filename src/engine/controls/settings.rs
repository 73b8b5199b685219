//! The macro that generates `Settings` and `Control` from the table in rows.rs, and their methods.

use super::rows::{Control, Settings};
use super::spec::{Group, Kind, OnChange};
use crate::engine::time::Timing;

macro_rules! controls {
    (@kind $type:ty,) => {
        Kind::Choice { slots: <$type as Choice>::SLOTS, slot: <$type as Choice>::slot }
    };
    (@kind $type:ty, $range:expr) => {
        Kind::Number($range)
    };
    ($($control:ident $id:ident: $type:ty = $default:expr, $name:literal, $group:ident,
        [$($range:expr)?], $behaviour:expr, $help:expr;)*) => {
        /// Everything that decides the sound, in the units that users see.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct Settings {
            $(pub $id: $type,)*
            pub drawn: DrawnTables,
            pub sequences: Sequences,
            pub routes: Routes,
            /// The format of the loaded file, if that is a transform codec's stream. It is not
            /// saved: `with_sample` derives it.
            pub file_format: Option<Format>,
        }

        impl Default for Settings {
            fn default() -> Self {
                Self {
                    $($id: $default,)*
                    drawn: DrawnTables::default(),
                    sequences: Sequences::default(),
                    routes: Routes::default(),
                    file_format: None,
                }
            }
        }

        /// Names one field of the settings.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Control {
            $($control,)*
        }

        impl Control {
            pub const COUNT: usize = [$(Control::$control),*].len();
            pub const ALL: [Control; Self::COUNT] = [$(Control::$control),*];
            pub(super) const BEHAVIOURS: [Behaviour; Self::COUNT] = [$($behaviour),*];

            pub fn spec(self) -> &'static ControlSpec {
                &SPECS[self as usize]
            }
        }

        static SPECS: [ControlSpec; Control::COUNT] = [$(ControlSpec {
            id: stringify!($id),
            name: $name,
            group: Group::$group,
            kind: controls!(@kind $type, $($range)?),
            behaviour: $behaviour,
            help: $help,
        }),*];

        impl Settings {
            /// A copy with only the `OnChange::Restarts` controls, and defaults for the rest.
            pub fn restarting_only(&self) -> Settings {
                Settings {
                    $($id: match const { $behaviour.on_change } {
                        OnChange::Restarts => self.$id,
                        _ => $default,
                    },)*
                    ..Settings::default()
                }
            }

            /// The control's value: a number in its unit, or the index of a choice.
            pub fn get(&self, control: Control) -> f32 {
                let kind = &control.spec().kind;
                match control {
                    $(Control::$control => self.$id.plain(kind),)*
                }
            }

            /// Sets the control to the nearest valid value. NaN sets the default.
            pub fn set(&mut self, control: Control, value: f32) {
                let kind = &control.spec().kind;
                let snapped = (!value.is_nan()).then(|| kind.snap(value));
                match control {
                    $(Control::$control => {
                        self.$id = snapped.map_or($default, |value| Field::from_plain(value, kind))
                    })*
                }
            }
        }
    };
}
pub(super) use controls;

/// How many controls ramp, and how many have a `Destination` slot.
const COUNTS: (usize, usize) = {
    let (mut ramped, mut modulated, mut row) = (0, 0, 0);
    while row < Control::COUNT {
        ramped += matches!(Control::BEHAVIOURS[row].on_change, OnChange::Ramps) as usize;
        modulated += Control::BEHAVIOURS[row].destination.is_some() as usize;
        row += 1;
    }
    (ramped, modulated)
};

impl Control {
    /// The controls that ramp to a new value.
    pub const RAMPED: [Control; COUNTS.0] = {
        let (mut controls, mut count, mut row) = ([Control::ALL[0]; _], 0, 0);
        while row < Control::COUNT {
            if matches!(Control::BEHAVIOURS[row].on_change, OnChange::Ramps) {
                controls[count] = Control::ALL[row];
                count += 1;
            }
            row += 1;
        }
        controls
    };

    /// The list of a `Destination` parameter, from slot 1. A gap or a clash does not compile.
    pub const MODULATED: [Control; COUNTS.1] = {
        let (mut controls, mut row) = ([Control::ALL[0]; _], 0);
        let mut is_taken = [false; COUNTS.1];
        while row < Control::COUNT {
            if let Some(slot) = Control::BEHAVIOURS[row].destination {
                assert!(!is_taken[slot - 1], "two controls have the same destination slot");
                controls[slot - 1] = Control::ALL[row];
                is_taken[slot - 1] = true;
            }
            row += 1;
        }
        controls
    };

    pub fn from_id(id: &str) -> Option<Control> {
        Control::ALL.into_iter().find(|control| control.spec().id.eq_ignore_ascii_case(id))
    }

    pub fn default_value(self) -> f32 {
        Settings::default().get(self)
    }
}

impl Group {
    pub fn controls(self) -> impl Iterator<Item = Control> {
        Control::ALL.into_iter().filter(move |control| control.spec().group == self)
    }
}

/// This many controls jump at once when a preset is loaded, but hardly ever under automation.
const MIN_JUMPS_IN_PRESET_CHANGE: usize = 4;
/// A knob that moves by more than this fraction of a full turn in one tick has jumped.
const MIN_JUMP: f32 = 0.05;

impl Settings {
    /// Guesses whether the change from `last` is a change of preset, which hosts do not report.
    pub fn is_preset_change_from(&self, last: &Settings) -> bool {
        let has_jumped = |control: &Control| {
            let (from, to) = (last.get(*control), self.get(*control));
            match &control.spec().kind {
                _ if from == to => false,
                Kind::Choice { .. } => true,
                knob => (knob.travel(to) - knob.travel(from)).abs() > MIN_JUMP,
            }
        };
        Control::ALL.into_iter().filter(has_jumped).count() >= MIN_JUMPS_IN_PRESET_CHANGE
    }

    /// Whether the change from `last` may make the wet signal's level jump. A sweep of Amount or of
    /// a macro does not, and may go on for many bars.
    pub fn is_edit_of(&self, last: &Settings) -> bool {
        let Settings { mix, output, bypass, .. } = *last;
        let mut rest = Settings { mix, output, bypass, ..*self };
        for control in Control::MACROS.into_iter().chain([Control::Amount]) {
            if (self.get(control) - last.get(control)).abs() <= 100.0 * MIN_JUMP {
                rest.set(control, last.get(control));
            }
        }
        rest != *last
    }

    /// The latency to report to the host, in host samples.
    pub fn latency_samples(&self, timing: &Timing) -> usize {
        timing.latency(self.latency, self.latency_time)
    }

    /// A copy with every value brought into its range.
    pub fn sanitised(&self) -> Settings {
        let mut valid = *self;
        for control in Control::ALL {
            valid.set(control, self.get(control));
        }
        valid.drawn = self.drawn.clamped();
        valid.sequences = self.sequences.clamped();
        valid.routes = self.routes.clamped();
        valid
    }
}
