//! Maps between a control's value and its knob's travel (its position, from 0 to 1).
//!
//! A knob shows the value in effect, which is not always the parameter's. Bits and Block have a
//! special value, `native` (the codec's own), which the host's scale puts below the lowest number.
//! The knob instead sits at the number that `native` stands for, and a drag starts from there.

use super::value_text::{bit_rate_text, choice_values, short_value_text};
use crate::codec::{Feature, Format};
use crate::engine::{Clock, Control, Kind, PatchInfo, Settings, Side};

/// The travel of one notch of the wheel or one arrow key.
const NOTCH_TRAVEL: f32 = 0.02;
/// The factor on a drag or a notch while the fine-adjustment key is held.
pub const FINE: f32 = 0.1;

/// One control's mapping between value and travel, under the current settings.
pub struct KnobScale {
    control: Control,
    /// The value in effect, such as the codec's own rate when Clock is Native.
    pub number: f32,
    /// The suffix to display, "native" or "host", if the codec or the host sets `number`.
    decided_by: Option<&'static str>,
    /// For Bits only, the knob's detents, as (code width, parameter value or 0 for `native`).
    stops: Vec<(f32, f32)>,
    /// If Bits chooses the size of a frame: the bit rate that each detent gives, in bits a second.
    bit_rates: Vec<f64>,
}

impl KnobScale {
    pub fn of(control: Control, s: &Settings, info: &PatchInfo) -> KnobScale {
        let format = || s.format(Side::Encoder, false);
        let codec_rate = info.codec_rate as f32;
        let (number, decided_by) = match control {
            Control::Rate if s.clock == Clock::Native => {
                // Amount can raise the codec's rate, and the knob shows the rate before that.
                (codec_rate.min(s.native_rate() as f32), Some("native"))
            }
            Control::Rate if s.clock == Clock::Host => (codec_rate, Some("host")),
            Control::Block if s.block.is_none() && s.codec.spec().offers(Feature::Block) => {
                (format().layout().block().frames as f32, Some("native"))
            }
            Control::Bits => (width_in_use(s, s.bits).into(), s.bits.is_none().then_some("native")),
            _ => (s.get(control), None),
        };
        let stops = if control == Control::Bits { bits_stops(s) } else { Vec::new() };
        let bit_rates = bit_rates(&stops, s, info);
        KnobScale { control, number, decided_by, stops, bit_rates }
    }

    /// The bit rate that the knob shows in place of its number, if it does.
    pub fn bit_rate_text(&self) -> Option<String> {
        let stop = self.stops.iter().position(|stop| stop.0 == self.number)?;
        self.bit_rates.get(stop).copied().map(bit_rate_text)
    }

    /// Reads typed text such as "32" or "32 kbit/s" as the nearest bit rate, if the knob shows one.
    pub fn parse_bit_rate(&self, text: &str) -> Option<f32> {
        let number = text.trim().trim_end_matches(|it: char| it.is_alphabetic() || it == '/');
        let wanted = 1000.0 * number.trim().parse::<f64>().ok()?;
        let distances = self.bit_rates.iter().map(|rate| (rate - wanted).abs()).zip(&self.stops);
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, stop)| stop.1)
    }

    pub fn display_text(&self) -> String {
        if let Some(text) = self.bit_rate_text() {
            return text;
        }
        match (self.decided_by, self.control) {
            (Some(decider), Control::Rate) => format!("{:.0} Hz ({decider})", self.number),
            (Some(decider), _) => format!("{} ({decider})", self.number),
            (None, _) => short_value_text(self.control, self.number),
        }
    }

    pub fn travel(&self) -> f32 {
        let is_native = self.decided_by.is_some();
        let is_current =
            |&(width, value): &(f32, f32)| width == self.number && is_native == (value == 0.0);
        let stop = self.stops.iter().position(is_current);
        stop.map_or(self.value_to_travel(self.number), |stop| self.stop_to_travel(stop))
    }

    /// The travel at which to mark a modulated value.
    pub fn value_to_travel(&self, value: f32) -> f32 {
        let Some(last) = self.stops.len().checked_sub(1) else { return self.kind().travel(value) };
        let width = if value == 0.0 { self.number } else { value };
        self.stop_to_travel(self.stops.iter().position(|stop| stop.0 >= width).unwrap_or(last))
    }

    /// The travel after modulation by `offset`, which is a fraction of the parameter's travel in
    /// the host. That differs from the knob's travel only for Bits, whose knob has detents.
    pub fn modulated_travel(&self, offset: f32) -> f32 {
        let moved = (self.kind().travel(self.number) + offset).clamp(0.0, 1.0);
        if self.stops.is_empty() {
            moved
        } else {
            self.value_to_travel(self.kind().value_at(moved).max(1.0))
        }
    }

    pub fn value_at(&self, travel: f32) -> f32 {
        let Some(last) = self.stops.len().checked_sub(1) else {
            return self.clamp_block(self.kind().value_at(travel));
        };
        self.stops[(travel.clamp(0.0, 1.0) * last as f32).round() as usize].1
    }

    /// The value after some notches of the wheel. Even on a coarse control, each notch changes it.
    pub fn stepped(&self, notches: i32, is_fine: bool) -> f32 {
        let (kind, value) = (self.kind(), self.number);
        let Kind::Number(range) = kind else {
            let slots = choice_values(self.control);
            let index = slots.iter().position(|&slot| slot == value).unwrap_or(0);
            return slots[index.saturating_add_signed(notches as isize).min(slots.len() - 1)];
        };
        if !self.stops.is_empty() {
            return self.value_at(self.travel() + notches as f32 * self.stop_to_travel(1));
        }
        // Small integer ranges step by their last digit, as do all integers in fine adjustment, and
        // any control that a notch of travel would leave unchanged.
        let by_last_digit = value + notches as f32 / 10_f32.powi(range.decimals.into());
        let is_count = range.decimals == 0 && (is_fine || range.max <= f32::from(u8::MAX));
        let travel = notches as f32 * NOTCH_TRAVEL * if is_fine { FINE } else { 1.0 };
        let by_travel = kind.value_at(kind.travel(value) + travel);
        let needs_digit_step = is_count || by_travel == value;
        self.clamp_block(if needs_digit_step { kind.snap(by_last_digit) } else { by_travel })
    }

    fn kind(&self) -> &'static Kind {
        &self.control.spec().kind
    }

    fn stop_to_travel(&self, stop: usize) -> f32 {
        stop as f32 / (self.stops.len() - 1) as f32
    }

    /// Keeps Block from jumping from its shortest length to `native`, which lies below it.
    fn clamp_block(&self, value: f32) -> f32 {
        match self.kind() {
            Kind::Number(range) if self.control == Control::Block => value.max(range.min),
            _ => value,
        }
    }
}

/// The encoder's code width, or the decoder's if `bits` is set and the encoder has only one width.
fn width_in_use(settings: &Settings, bits: Option<u8>) -> u8 {
    let is_decoder_only = bits.is_some() && !settings.codec.spec().offers(Feature::Bits);
    let side = if is_decoder_only { Side::Decoder } else { Side::Encoder };
    Settings { bits, ..*settings }.format(side, false).code_bits()
}

/// The bit rate at each of the Bits knob's `stops`, if they choose a transform codec's frame size.
fn bit_rates(stops: &[(f32, f32)], settings: &Settings, info: &PatchInfo) -> Vec<f64> {
    let frame_bytes = |format: Format| format.frame_format().map(|frame| frame.bytes() as f64);
    let at_stop = |&(width, _): &(f32, f32)| {
        let bytes = frame_bytes(Format { bits: Some(width as u8), ..info.encoder })?;
        Some(info.bit_rate * bytes / frame_bytes(info.encoder)?)
    };
    let rates: Vec<f64> = stops.iter().map_while(at_stop).collect();
    let is_one_size = rates.first() == rates.last() && settings.wire_file_format().is_none();
    if is_one_size { Vec::new() } else { rates }
}

/// The detents of the Bits knob: at least two, from narrow to wide. A value of 0 is `native`.
fn bits_stops(settings: &Settings) -> Vec<(f32, f32)> {
    let sides = |bits| {
        let changed = Settings { bits, ..*settings };
        [Side::Encoder, Side::Decoder].map(|side| changed.format(side, false).code_bits())
    };
    // A width gets a detent if the codec supports it, and it gives the encoder or the decoder
    // (which may be another codec) a different width than `native` does.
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

#[test]
fn a_native_rate_shows_the_codecs_own_and_a_percentage_is_linear() {
    let settings = Settings { clock: Clock::Native, mix: 25.0, ..Settings::default() };
    let scale = |control| KnobScale::of(control, &settings, &PatchInfo::new(&settings, 48000.0, 2));
    assert_eq!(scale(Control::Rate).display_text(), "8000 Hz (native)");
    assert_eq!(scale(Control::Mix).travel(), 0.25);
    assert_eq!(scale(Control::Mix).modulated_travel(0.5), 0.75);
}
