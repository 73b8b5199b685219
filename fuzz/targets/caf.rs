#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if file.starts_with(b"caff") {
        deltabend_fuzz::with_header(file);
    }
});
