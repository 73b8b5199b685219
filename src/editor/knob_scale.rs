//! Where a knob stands and what it reads: the value in use, which is not always the one that is set.
//!
//! A host's scale has `native` below the lowest number. A knob stands at the number that `native`
//! means, and moves on from there.

use super::wording::{offered_slots, short_value_text};
use crate::codec::Feature;
use crate::engine::{Clock, Control, Figures, Kind, Settings, Side};

/// The travel of one notch of the wheel or one arrow key.
const NOTCH: f32 = 0.02;
pub const FINE: f32 = 0.1;

pub struct KnobScale {
    control: Control,
    /// The number in use.
    pub number: f32,
    /// What decides that number, if the knob does not.
    decider: Option<&'static str>,
    /// For Bits: the only places at which it stops, as a width and the value that gives it.
    stops: Vec<(f32, f32)>,
}

impl KnobScale {
    pub fn of(control: Control, s: &Settings, figures: &Figures) -> KnobScale {
        let format = || s.format(Side::Encoder, false);
        let (number, decider) = match control {
            Control::Rate if s.clock == Clock::Native => {
                (figures.codec_rate as f32, Some("native"))
            }
            Control::Rate if s.clock == Clock::Host => (figures.codec_rate as f32, Some("host")),
            Control::Block if s.block.is_none() && s.codec.spec().offers(Feature::Block) => {
                (format().layout().block().frames as f32, Some("native"))
            }
            Control::Bits => (width_in_use(s, s.bits).into(), s.bits.is_none().then_some("native")),
            _ => (s.get(control), None),
        };
        let stops = if control == Control::Bits { widths(s) } else { Vec::new() };
        KnobScale { control, number, decider, stops }
    }

    pub fn reading(&self) -> String {
        match (self.decider, self.control) {
            (Some(word), Control::Rate) => format!("{:.0} Hz ({word})", self.number),
            (Some(word), _) => format!("{} ({word})", self.number),
            (None, _) => short_value_text(self.control, self.number),
        }
    }

    pub fn travel(&self) -> f32 {
        let is_native = self.decider.is_some();
        let is_here =
            |&(width, value): &(f32, f32)| width == self.number && is_native == (value == 0.0);
        let stop = self.stops.iter().position(is_here);
        stop.map_or(self.travel_of(self.number), |stop| self.travel_of_stop(stop))
    }

    /// Where a route has the control.
    pub fn travel_of(&self, value: f32) -> f32 {
        let Some(last) = self.stops.len().checked_sub(1) else { return self.kind().travel(value) };
        let width = if value == 0.0 { self.number } else { value };
        self.travel_of_stop(self.stops.iter().position(|stop| stop.0 >= width).unwrap_or(last))
    }

    /// Where the routes take it with this share of the host's scale.
    pub fn travel_moved_by(&self, offset: f32) -> f32 {
        let moved = (self.kind().travel(self.number) + offset).clamp(0.0, 1.0);
        if self.stops.is_empty() {
            moved
        } else {
            self.travel_of(self.kind().value_at(moved).max(1.0))
        }
    }

    pub fn value_at(&self, travel: f32) -> f32 {
        let Some(last) = self.stops.len().checked_sub(1) else {
            return self.above_native(self.kind().value_at(travel));
        };
        self.stops[(travel.clamp(0.0, 1.0) * last as f32).round() as usize].1
    }

    /// The value some notches away. Each notch changes something, however coarse the control.
    pub fn stepped(&self, notches: i32, is_fine: bool) -> f32 {
        let (kind, value) = (self.kind(), self.number);
        let Kind::Number(range) = kind else {
            let slots = offered_slots(self.control);
            let here = slots.iter().position(|&slot| slot == value).unwrap_or(0);
            return slots[here.saturating_add_signed(notches as isize).min(slots.len() - 1)];
        };
        if !self.stops.is_empty() {
            return self.value_at(self.travel() + notches as f32 * self.travel_of_stop(1));
        }
        let smallest = value + notches as f32 / 10_f32.powi(range.decimals.into());
        let is_count = range.decimals == 0 && (is_fine || range.max <= f32::from(u8::MAX));
        let travel = notches as f32 * NOTCH * if is_fine { FINE } else { 1.0 };
        let by_travel = kind.value_at(kind.travel(value) + travel);
        self.above_native(if is_count || by_travel == value {
            kind.snap(smallest)
        } else {
            by_travel
        })
    }

    fn kind(&self) -> &'static Kind {
        &self.control.spec().kind
    }

    fn travel_of_stop(&self, stop: usize) -> f32 {
        stop as f32 / (self.stops.len() - 1) as f32
    }

    /// Block must not leap from its shortest length to the native one.
    fn above_native(&self, value: f32) -> f32 {
        match self.kind() {
            Kind::Number(range) if self.control == Control::Block => value.max(range.min),
            _ => value,
        }
    }
}

/// The encoder's, or the decoder's where only that has a choice.
fn width_in_use(settings: &Settings, bits: Option<u8>) -> u8 {
    let is_decoders = bits.is_some() && !settings.codec.spec().offers(Feature::Bits);
    let side = if is_decoders { Side::Decoder } else { Side::Encoder };
    Settings { bits, ..*settings }.format(side, false).code_bits()
}

/// At least two, from narrow to wide. A value of 0 is `native`.
fn widths(settings: &Settings) -> Vec<(f32, f32)> {
    let sides = |bits| {
        let changed = Settings { bits, ..*settings };
        [Side::Encoder, Side::Decoder].map(|side| changed.format(side, false).code_bits())
    };
    // With a wrong decoder, the encoder's own width can be another sound than `native`.
    let is_a_stop =
        |&bits: &u8| width_in_use(settings, Some(bits)) == bits && sides(Some(bits)) != sides(None);
    let mut stops: Vec<_> = (1..=8).filter(is_a_stop).map(|it| (it.into(), it.into())).collect();
    let native = f32::from(settings.codec.spec().native_bits);
    stops.insert(stops.partition_point(|stop: &(f32, f32)| stop.0 < native), (native, 0.0));
    if stops.len() == 1 {
        stops.push(stops[0]);
    }
    stops
}
