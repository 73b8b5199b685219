use deltabend::internals::engine::{Control, Kind};
use deltabend::internals::params::Assignment;

fn shown(assignment: &str) -> String {
    let Assignment { control, value } = assignment.parse().unwrap();
    control.text(value)
}

fn refusal(assignment: &str) -> String {
    assignment.parse::<Assignment>().unwrap_err().to_string()
}

#[test]
fn values_are_read_as_people_type_them() {
    for (typed, expected) in [
        ("rate=8k", "8000 Hz"),
        ("rate=8 kHz", "8000 Hz"),
        (" RATE = 22.05KHZ ", "22050 Hz"),
        ("rate=1e4", "10000 Hz"),
        ("mix=50 %", "50 %"),
        ("mix=12,5", "12.5 %"),
        ("drive=+6dB", "6 dB"),
        ("drive=−3.5", "-3.5 dB"),
        ("drive=-0", "0 dB"),
        ("slice=1.5 s", "1500 ms"),
        ("table-scale=-2 octaves", "-2 oct"),
        ("bits=Native", "native"),
        ("bits=1", "1 bit"),
        ("bits=3 bits", "3 bits"),
        ("xor=0x80", "128"),
        ("xor=0b101", "5"),
        ("resync=OFF", "off"),
        ("guard=false", "off"),
        ("stereo=Mid-Side", "mid-side"),
        ("slice_sync=1/8T", "1/8t"),
        ("codec=BRR", "brr"),
        ("codec=(free 63)", "(free 63)"),
        ("decoder=(free 63)", "(free 63)"),
    ] {
        assert_eq!(shown(typed), expected, "{typed}");
    }
}

#[test]
fn every_value_comes_back_from_its_own_text() {
    for control in Control::ALL {
        let kind = control.spec().kind;
        for value in (0..=500).map(|step| kind.value_at(step as f32 / 500.0)) {
            for text in [control.text(value), control.unitless_text(value).to_uppercase()] {
                assert_eq!(control.parse(&text), Ok(value), "{control:?} {text}");
            }
        }
    }
}

#[test]
fn a_wrong_id_or_word_is_answered_with_the_nearest() {
    for (typed, nearest) in [
        ("codek=ima", "'codec'"),
        ("interp=hold", "'interpolation'"),
        ("tabel_scale=1", "'table_scale'"),
        ("codec=vadcpm", "'vadpcm'"),
        ("codec=imawav", "'ima-wav'"),
        ("interpolation=gauss", "'gaussian'"),
    ] {
        assert!(refusal(typed).contains(nearest), "{}", refusal(typed));
    }
    assert!(refusal("codec").contains("ID=VALUE"));
}

#[test]
fn a_bad_number_is_answered_with_the_range() {
    for typed in ["rate=100", "rate=nan", "rate=inf", "rate=8 dB", "rate=11,025", "rate="] {
        assert!(refusal(typed).contains("500 to 96000 Hz"), "{}", refusal(typed));
    }
    assert!(refusal("bits=0").contains("native, 1 to 8 bits"));
}

#[test]
fn a_text_field_takes_the_nearest_end_of_the_range() {
    for control in Control::ALL {
        if let Kind::Number(range) = control.spec().kind {
            assert_eq!(control.parse_clamped("1e30"), Ok(range.max));
            assert_eq!(control.parse_clamped("-1e30"), Ok(range.min));
        }
    }
}
