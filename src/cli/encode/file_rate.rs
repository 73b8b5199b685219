//! Chooses the sample rate of a transform codec's file, whose frames can state only a few.

use anyhow::Result;

use crate::cli::report::usage;
use crate::codec::Format;

/// Returns the rate nearest to `format`'s at which the codec has `kbits`, or its usual bit rate. A
/// higher rate is preferred, so that no treble is lost.
pub fn nearest_rate(format: Format, rates: &[u32], kbits: Option<u32>) -> Result<u32> {
    let mut rates = rates.to_vec();
    rates.sort_by_key(|&rate| (rate < format.sample_rate, rate.abs_diff(format.sample_rate)));
    let at = |sample_rate| Format { sample_rate, ..format }.for_file(kbits);
    let rate = rates.iter().copied().find(|&rate| at(rate).is_ok()).unwrap_or(rates[0]);
    at(rate).map(|_| rate).map_err(usage)
}

#[test]
fn a_low_bit_rate_takes_a_lower_sample_rate() {
    let mp3 = crate::file::codec("mp3");
    let nearest = |sample_rate, kbits| {
        let format = Format { sample_rate, ..Format::new(mp3, 2) };
        nearest_rate(format, mp3.spec().file_rates().unwrap(), kbits).ok()
    };
    assert_eq!(nearest(44_100, None), Some(44_100));
    assert_eq!(nearest(96_000, None), Some(48_000));
    assert_eq!(nearest(44_100, Some(16)), Some(24_000));
    assert_eq!(nearest(22_050, Some(320)), Some(32_000));
    assert_eq!(nearest(44_100, Some(100)), None);
}
