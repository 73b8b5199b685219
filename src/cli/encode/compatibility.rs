//! Notes on whether real hardware and other players can play an encoded file.

use crate::cli::report::Report;
use crate::codec::{Codec, Format};
use crate::file::{Container, DMC_MAX_FRAMES, XA_RATES};

/// FFmpeg and CRI's own decoder use different ADX arithmetic. With the wrong one, a quiet sound
/// decodes at an SNR of only a few dB, so these two notes say which was used.
const ADX_FOR_FFMPEG: &str =
    "adx suits FFmpeg and players built on it; for games and vgmstream use --codec adx-cri";
const ADX_FOR_GAMES: &str = "adx-cri suits games and vgmstream, and decode needs --codec adx-cri \
                             for it; for FFmpeg use --codec adx";

/// The CPU clock in Hz of an NTSC and of a PAL NES, each with its 16 DMC rate divisors.
const NES: [(u32, [u32; 16]); 2] = [
    (1_789_773, [428, 380, 340, 320, 286, 254, 226, 214, 190, 160, 142, 128, 106, 84, 72, 54]),
    (1_662_607, [398, 354, 316, 298, 276, 236, 210, 198, 176, 148, 132, 118, 98, 78, 66, 50]),
];
/// A relative rate error of 3.5 cents: a generous bound for how people round a chip's rate.
const RATE_TOLERANCE: f64 = 0.002;

/// Returns the rates in Hz that the codec's hardware plays (empty if there is no restriction), and
/// how many of the first ones may be recommended. The NES's PAL rates are accepted but not
/// recommended.
fn hardware_rates(id: &str, container: Container, rate: u32) -> (Vec<u32>, usize) {
    let rates = match id {
        "dmc" => {
            let rates = NES.iter().flat_map(|(clock, all)| all.map(|it| (clock + it / 2) / it));
            return (rates.collect(), NES[0].1.len());
        }
        "xa" => XA_RATES.into(),
        "gsm" | "g726" => vec![8000],
        "g722" => vec![16_000],
        "dfpwm" => vec![48_000],
        "ym2610a" => vec![18_500],
        "ulaw" | "alaw" if !container.has_header() => vec![8000],
        // These chips play any rate up to a maximum.
        "psx" => vec![rate.min(4 * 44_100)],
        "brr" => vec![rate.min(4 * 32_000)],
        "ym2608" => vec![rate.min(55_555)],
        _ => Vec::new(),
    };
    (rates.clone(), rates.len())
}

/// The rates in Hz, from the lowest up, of a player that chooses among only a few.
pub fn selectable_rates(codec: Codec, container: Container) -> Option<Vec<u32>> {
    let id = codec.spec().id;
    let (mut rates, advised) = hardware_rates(id, container, 0);
    rates.truncate(advised);
    rates.sort_unstable();
    matches!(id, "dmc" | "xa").then_some(rates)
}

pub fn print_notes(
    name: &str,
    container: Container,
    format: &Format,
    frames: u64,
    report: &Report,
) {
    let (codec, rate, id) = (format.codec, format.sample_rate, format.codec.spec().id);
    if container == Container::Adx {
        report.note(if id == "adx" { ADX_FOR_FFMPEG } else { ADX_FOR_GAMES });
    }
    let loses_rate = match container {
        Container::Xa => !XA_RATES.contains(&rate),
        _ => !container.has_header() && format.frame.is_none() && rate != codec.spec().rate,
    };
    if loses_rate {
        report.note(format!("{name}: cannot store its rate; decode it with --rate {rate}"));
    }
    let (rates, advised) = hardware_rates(id, container, rate);
    if rates.iter().all(|&it| f64::from(it.abs_diff(rate)) > RATE_TOLERANCE * f64::from(it))
        && let Some(nearest) = rates[..advised].iter().min_by_key(|it| it.abs_diff(rate))
    {
        report.note(format!(
            "{name}: {rate} Hz is not a rate that {id} hardware plays; --rate {nearest} converts to one"
        ));
    }
    if id == "dmc" && frames > DMC_MAX_FRAMES {
        report.note(format!("{name}: the NES plays at most {DMC_MAX_FRAMES} samples at a time"));
    }
    if container == Container::Bin && matches!(id, "psx" | "brr" | "dmc" | "ym2610a" | "ym2608") {
        let usual = Container::default_for(codec).extension();
        report.note(format!(
            "{name}: a .bin lacks the chip's end flag or padding; {usual} and .raw have it"
        ));
    }
}
