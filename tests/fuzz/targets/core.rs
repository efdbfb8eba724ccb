#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| nanolift_tests::fuzzing::file("a.core", data));
