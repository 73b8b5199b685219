//! What follows from the rows: `Settings`, `Control`, and the lists of controls that behave alike.

use super::rows::{Control, Settings};
use super::spec::{Group, Kind, OnChange};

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
        }

        impl Default for Settings {
            fn default() -> Self {
                let (drawn, sequences) = Default::default();
                Self { $($id: $default,)* drawn, sequences }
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
            /// Only the controls that restart the path. All else has its default.
            pub fn restarting_only(&self) -> Settings {
                Settings {
                    $($id: match const { $behaviour.on_change } {
                        OnChange::Restarts => self.$id,
                        _ => $default,
                    },)*
                    drawn: DrawnTables::default(),
                    sequences: Sequences::default(),
                }
            }

            /// A number in the control's unit, or the index of a choice.
            pub fn get(&self, control: Control) -> f32 {
                let kind = &control.spec().kind;
                match control {
                    $(Control::$control => self.$id.plain(kind),)*
                }
            }

            /// Takes the nearest valid value; NaN gives the default.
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

const GLIDING_COUNT: usize = counts().0;
const MODULATED_COUNT: usize = counts().1;

/// How many controls glide, and how many can be modulated.
const fn counts() -> (usize, usize) {
    let (mut gliding, mut modulated, mut row) = (0, 0, 0);
    while row < Control::COUNT {
        gliding += matches!(Control::BEHAVIOURS[row].on_change, OnChange::Glides) as usize;
        modulated += Control::BEHAVIOURS[row].destination.is_some() as usize;
        row += 1;
    }
    (gliding, modulated)
}

impl Control {
    pub const GLIDING: [Control; GLIDING_COUNT] = {
        let (mut controls, mut count, mut row) = ([Control::ALL[0]; _], 0, 0);
        while row < Control::COUNT {
            if matches!(Control::BEHAVIOURS[row].on_change, OnChange::Glides) {
                controls[count] = Control::ALL[row];
                count += 1;
            }
            row += 1;
        }
        controls
    };

    /// In the order of their slots, which run from 1. A gap or a clash does not compile.
    pub const MODULATED: [Control; MODULATED_COUNT] = {
        let (mut controls, mut row) = ([Control::ALL[0]; _], 0);
        let mut is_taken = [false; MODULATED_COUNT];
        while row < Control::COUNT {
            if let Some(slot) = Control::BEHAVIOURS[row].destination {
                assert!(!is_taken[slot - 1], "two controls have the same destination slot");
                (controls[slot - 1], is_taken[slot - 1]) = (Control::ALL[row], true);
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

/// So many controls jump at once when a preset is loaded, and hardly ever under automation.
const JUMPS_IN_A_PATCH_CHANGE: usize = 4;
/// A knob that moves by more than this share of its travel in one tick has jumped.
const MIN_JUMP: f32 = 0.05;

impl Settings {
    /// Whether going from `last` to these is a change of preset. Hosts do not tell us of one.
    pub fn is_another_patch_than(&self, last: &Settings) -> bool {
        let has_jumped = |control: &Control| {
            let (from, to) = (last.get(*control), self.get(*control));
            match &control.spec().kind {
                _ if from == to => false,
                Kind::Choice { .. } => true,
                knob => (knob.travel(to) - knob.travel(from)).abs() > MIN_JUMP,
            }
        };
        Control::ALL.into_iter().filter(has_jumped).count() >= JUMPS_IN_A_PATCH_CHANGE
    }

    /// With every value brought into its range.
    pub fn sanitised(&self) -> Settings {
        let mut valid = *self;
        for control in Control::ALL {
            valid.set(control, self.get(control));
        }
        (valid.drawn, valid.sequences) = (self.drawn.clamped(), self.sequences.clamped());
        valid
    }
}
