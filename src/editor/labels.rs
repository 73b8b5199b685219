//! The editor's labels for controls and their choices. Hosts, presets and the CLI use the ids.

use crate::engine::{Control, Settings};

pub fn label(control: Control) -> &'static str {
    match control {
        Control::Bits => "Codec Bits",
        Control::Resolution => "Input Bits",
        Control::Budget => "CPU Budget",
        _ => control.spec().name,
    }
}

/// The label of a value that is not a number.
pub fn choice_label(control: Control, value: f32) -> String {
    use Control as C;
    let id = control.unitless_text(value);
    let is_destination = control.spec().id.ends_with("_dest");
    let settings = || {
        let mut settings = Settings::default();
        settings.set(control, value);
        settings
    };
    let label = match (control, id.as_str()) {
        (_, "off") => "Off",
        (C::Machine, _) => settings().machine.spec().name,
        (C::Codec, _) => settings().codec.spec().name,
        (C::Decoder, _) => settings().decoder.map_or("Same", |it| it.spec().name),
        (C::Clock, "free") => "Free (Rate knob)",
        (C::Clock, "native") => "Native (codec's)",
        (C::Clock, "host") => "Host's rate",
        (C::Latency, "aligned") => "Aligned",
        (C::Latency, "live") => "Zero",
        (C::Budget, "live") => "Limited",
        (C::Budget, "full") => "Unlimited",
        (C::LatencyTime, _) => return control.text(value),
        (C::Interpolation, "sinc") => "Sinc (clean)",
        (C::Interpolation, "hold") => "Hold (stairs)",
        (C::Interpolation, "gaussian") => "Gaussian (SNES)",
        (C::Stereo, "dual") => "Dual (left, right)",
        (C::Drone, "playing") => "With song",
        (C::NoteCatch, "each") => "Each key",
        (C::PadTiming, "before") => "Look back",
        (C::PadTiming, "beat") => "On the beat",
        (C::AutoGain, "drive") => "Undo Drive",
        (C::AutoGain, "match") => "Match input",
        // "Its" means the sidechain's.
        (C::SideMode, "steps") => "Its steps",
        (C::SideMode, "codes") => "Its codes",
        (C::EnvInput, "main") => "This track",
        (_, "env") => "Envelope",
        (_, "lfo1") => "LFO 1",
        (_, "lfo2") => "LFO 2",
        (_, "xor") => "XOR",
        (_, "ima") => "IMA",
        (_, "snes") => "SNES",
        _ if is_destination && let Some(destination) = Control::from_id(&id) => label(destination),
        _ => return capitalised(&id),
    };
    label.into()
}

fn capitalised(id: &str) -> String {
    let mut letters = id.chars();
    letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect()
}
