//! The text and the place of what the macro reports.
//!
//! After a change to a message, `TRYBUILD=overwrite cargo test --test compile` writes the `.stderr`
//! files anew. Read their diff.

use std::fs;

use lbs_compiler::Code;

use crate::ROOT;

#[test]
fn rustc_prints_each_diagnostic_at_the_models_own_token() {
    trybuild::TestCases::new().compile_fail("tests/compile/ui/*.rs");
}

#[test]
fn every_code_is_pinned() {
    let paths =
        fs::read_dir(format!("{ROOT}/tests/compile/ui")).unwrap().map(|e| e.unwrap().path());
    let expected = paths.filter(|path| path.extension().is_some_and(|ext| ext == "stderr"));
    let pinned: String = expected.map(|path| fs::read_to_string(path).unwrap()).collect();
    for code in Code::ALL {
        assert!(pinned.contains(&format!("[{}]", code.name())), "{code:?}");
    }
}
