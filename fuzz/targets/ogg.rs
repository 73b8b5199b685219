#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if file.starts_with(b"OggS") {
        deltabend_fuzz::with_header(file);
    }
});
