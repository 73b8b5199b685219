#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if file.starts_with(&[0x80, 0]) {
        deltabend_fuzz::with_header(file);
    }
});
