//! Any bytes at all, taken as an SBML file, are imported or refused with no panic and no hang.
//!
//! From the project's root:
//!
//! ```sh
//! mkdir -p fuzz/corpus/sbml
//! cargo fuzz run -s none sbml fuzz/corpus/sbml fuzz/seeds/sbml -- \
//!     -dict=fuzz/sbml.dict -timeout=10 -max_total_time=600
//! ```
#![no_main]

mod import;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| import::examine("model.xml", bytes));
