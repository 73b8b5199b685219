#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if file.get(4..8) == Some(b"ftyp") {
        deltabend_fuzz::with_header(file);
    }
});
