#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if file.starts_with(b"ID3") || file.starts_with(&[0xFF]) {
        deltabend_fuzz::with_header(file);
    }
});
