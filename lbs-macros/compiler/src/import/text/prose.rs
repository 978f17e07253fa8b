//! The file's own words, made safe to stand in a comment or a heading.

/// The width that comments are filled to.
const WIDTH: usize = 100;

/// The words on one line, with nothing that steers a terminal, an editor or rustdoc.
pub(super) fn plain(text: &str) -> String {
    if text.bytes().all(|byte| byte.is_ascii_graphic() && !matches!(byte, b'`' | b'~')) {
        return text.to_owned();
    }
    let is_gap = |c: char| c.is_whitespace() || c.is_control() || turns_direction(c);
    let words: Vec<_> = text.split(is_gap).filter(|word| !word.is_empty()).collect();
    // Three backticks or tildes would begin a doctest.
    words.join(" ").replace('`', "'").replace("~~", "~ ~")
}

fn turns_direction(c: char) -> bool {
    matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// A paragraph as lines of comment.
pub(super) fn comment(paragraph: &str) -> String {
    let (mut lines, mut width) = (String::from("//"), 2);
    for word in plain(paragraph).split(' ') {
        let length = 1 + word.chars().count();
        if width > 2 && width + length > WIDTH {
            lines += "\n//";
            width = 2;
        }
        lines.extend([" ", word]);
        width += length;
    }
    lines + "\n"
}

/// A heading in quotes.
pub(super) fn string(heading: &str) -> String {
    format!("\"{}\"", heading.replace('\\', "\\\\").replace('"', "\\\""))
}
