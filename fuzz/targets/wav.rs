#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    if (file.get(8..12) == Some(b"WAVE") && matches!(file[0], b'R' | b'B'))
        || file.starts_with(b"riff")
    {
        deltabend_fuzz::with_header(file);
    }
});
