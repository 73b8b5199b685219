#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    deltabend_fuzz::midi(file);
});
