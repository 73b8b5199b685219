#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if matches!(deltabend_fuzz::kind_of(file), Some("MP3" | "MP2" | "AEA" | "SBC")) {
        deltabend_fuzz::coded(file);
    }
});
