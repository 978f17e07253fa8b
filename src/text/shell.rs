//! Words for the commands that messages offer, quoted so that they can be pasted into a shell.

use std::ffi::OsStr;

use crate::text::Number;

/// A word as a POSIX shell must be given it.
pub(crate) fn quoted(word: impl AsRef<OsStr>) -> String {
    let word = word.as_ref().to_string_lossy();
    // Only a NUL cannot be quoted, and no name or path has one.
    shlex::try_quote(&word).unwrap_or_default().into_owned()
}

/// Such as `--out 'my table.csv'`.
pub(crate) fn flag(name: &str, value: impl AsRef<OsStr>) -> String {
    let looks_like_flag = value.as_ref().as_encoded_bytes().starts_with(b"-");
    format!("{name}{}{}", if looks_like_flag { '=' } else { ' ' }, quoted(value))
}

/// Such as `--set "k'"=1` or `--sweep k=1,2`.
pub(crate) fn assignment(flag: &str, name: &str, values: &[f64]) -> String {
    let values: Vec<_> = values.iter().map(|&value| Number(value).to_string()).collect();
    format!("{flag} {}={}", quoted(name), values.join(","))
}

#[test]
fn a_shell_reads_the_words_back() {
    let line =
        [assignment("--set", "k'", &[0.5]), flag("--out", "-a $b's"), flag("--plot", "c.svg")];
    let words = shlex::split(&line.join(" ")).unwrap();
    assert_eq!(words, ["--set", "k'=0.5", "--out=-a $b's", "--plot", "c.svg"]);
}
