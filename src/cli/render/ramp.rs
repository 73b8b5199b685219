//! `--ramp`: moves a parameter over the length of the input, as one line of automation would.

use std::str::FromStr;

use crate::engine::{Control, Settings};
use crate::params::Assignment;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ParameterRamp {
    pub control: Control,
    from: f32,
    to: f32,
}

impl FromStr for ParameterRamp {
    type Err = String;

    fn from_str(text: &str) -> Result<ParameterRamp, String> {
        let parts = text.split_once('=').and_then(|(id, ends)| Some((id, ends.split_once(':')?)));
        let (id, (from, to)) = parts.ok_or("expected ID=FROM:TO, as in amount=0:100")?;
        let end = |value| Assignment::new(id, value).map_err(|error| error.to_string());
        let (Assignment { control, value: from }, to) = (end(from)?, end(to)?.value);
        if !control.spec().behaviour.is_automatable {
            return Err(format!("{} cannot be automated", control.spec().id));
        }
        Ok(ParameterRamp { control, from, to })
    }
}

impl ParameterRamp {
    /// Sets the control to where it is at `progress`, from 0 to 1. It moves evenly along its knob.
    pub fn apply(&self, settings: &mut Settings, progress: f32) {
        let kind = &self.control.spec().kind;
        // `native` lies below one bit on the knob, but stands for the codec's own width.
        let native_bits = f32::from(settings.codec.spec().native_bits);
        let is_native = |value: f32| self.control == Control::Bits && value == 0.0;
        let [from, to] = [self.from, self.to]
            .map(|it| kind.travel(if is_native(it) { native_bits } else { it }));
        let value = match progress {
            ..=0.0 => self.from,
            1.0.. => self.to,
            _ => kind.value_at(from + (to - from) * progress),
        };
        settings.set(self.control, value);
    }
}

/// Returns `settings` with each of `ramps` at `progress`.
pub fn ramped(mut settings: Settings, ramps: &[ParameterRamp], progress: f32) -> Settings {
    for ramp in ramps {
        ramp.apply(&mut settings, progress);
    }
    settings
}

#[test]
fn a_ramp_is_even_along_the_knob_and_starts_bits_at_the_codecs_width() {
    let ramps = ["amount=0:80", "attack=0:400", "bits=native:2"].map(|it| it.parse().unwrap());
    let middle = ramped(Settings::default(), &ramps, 0.5);
    assert_eq!((middle.amount, middle.attack, middle.bits), (40.0, 100.0, Some(3)));
}
