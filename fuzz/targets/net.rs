//! Any bytes at all, taken as a BioNetGen network, are imported or refused with no panic and no hang.
//!
//! From the project's root:
//!
//! ```sh
//! mkdir -p fuzz/corpus/net
//! cargo fuzz run -s none net fuzz/corpus/net fuzz/seeds/net -- \
//!     -dict=fuzz/net.dict -timeout=10 -max_total_time=600
//! ```
#![no_main]

mod import;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| import::examine("model.net", bytes));
