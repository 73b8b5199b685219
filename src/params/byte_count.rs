//! Parses byte counts as users type them.

/// Parses `4096`, `0x1000`, `4k` or `1.5 MiB`. The suffixes k, M, G and T are powers of 1024.
pub fn parse_byte_count(text: &str) -> Option<u64> {
    let text = text.trim().to_ascii_lowercase();
    if let Some(digits) = text.strip_prefix("0x") {
        return u64::from_str_radix(digits, 16).ok();
    }
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let prefix = ["bytes", "ib", "b", ""].iter().find_map(|ending| unit.strip_suffix(ending))?;
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix)?;
    let unit = 1_u64 << (10 * power);
    // The whole part stays an integer, so that a count past 2^53 is exact.
    let (whole, fraction) = number.trim().split_once('.').unwrap_or((number.trim(), "0"));
    let fraction_bytes = format!("0.{fraction}").parse::<f64>().ok()? * unit as f64;
    whole.parse::<u64>().ok()?.checked_mul(unit)?.checked_add(fraction_bytes as u64)
}
