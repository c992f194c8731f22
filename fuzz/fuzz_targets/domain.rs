#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| well_spaced_fuzz::mesh_domain(bytes));
