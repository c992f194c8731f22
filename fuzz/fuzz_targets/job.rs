#![no_main]

libfuzzer_sys::fuzz_target!(|edits: &[u8]| well_spaced_fuzz::use_job(edits));
