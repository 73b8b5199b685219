#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if deltabend_fuzz::kind_of(file) == Some("MP4") {
        deltabend_fuzz::with_header(file);
    }
});
