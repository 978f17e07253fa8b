//! Numbers and labels as CSV fields, and the trajectory as a CSV table.

use std::borrow::Cow;
use std::io::{self, Write};

use super::trajectory::{Format, Frame, Header};
use crate::text::Number;

/// Appends each number and a comma.
pub(crate) fn push_numbers(line: &mut Vec<u8>, numbers: &[f64]) {
    for &number in numbers {
        Number(number).with_text(|text| line.extend_from_slice(text.as_bytes()));
        line.push(b',');
    }
}

/// Turns the last comma into a line end.
pub(crate) fn end_line(line: &mut Vec<u8>) {
    line.pop();
    line.push(b'\n');
}

/// A label with a `'` first, if a spreadsheet would take it for a formula.
pub(crate) fn inert(label: &str) -> Cow<'_, str> {
    if label.trim_start().starts_with(['=', '+', '-', '@']) || label.starts_with(['\t', '\r']) {
        format!("'{label}").into()
    } else {
        label.into()
    }
}

/// A label, made [`inert`], as an RFC 4180 field.
pub(crate) fn text(label: &str) -> Cow<'_, str> {
    let mut field = inert(label);
    // Spreadsheets in some countries split at semicolons.
    if field.contains([',', '"', '\n', '\r', ';', '\t']) {
        field = format!("\"{}\"", field.replace('"', "\"\"")).into();
    }
    field
}

/// One line for each entity and sample.
pub(crate) struct Csv;

impl Format for Csv {
    fn begin(&self, _: &Header<'_>, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(b"time,id,entity,x,y,z,scale\n")
    }

    fn frame(&self, header: &Header<'_>, frame: &Frame<'_>, out: &mut dyn Write) -> io::Result<()> {
        let mut line = Vec::new();
        push_numbers(&mut line, &[frame.time]);
        let shared = line.len();
        let mut written = Ok(());
        (frame.look)(&mut |entity| {
            if written.is_ok() {
                // A name is an identifier, so it needs no quotes.
                let name = header.info.kinds[entity.kind().index()].name;
                let [x, y, z] = entity.position();
                line.truncate(shared);
                for text in [itoa::Buffer::new().format(entity.id()), ",", name, ","] {
                    line.extend_from_slice(text.as_bytes());
                }
                push_numbers(&mut line, &[x, y, z, entity.scale()]);
                end_line(&mut line);
                written = out.write_all(&line);
            }
        });
        written
    }

    fn end(&self, _: &Header<'_>, _: u64, _: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_back_and_counts_are_integers() {
        for value in [0.1, 1.0 / 3.0, -2.5e-300, 5e-324, f64::MAX, 2f64.powi(63), f64::INFINITY] {
            assert_eq!(Number(value).to_string().parse(), Ok(value));
        }
        assert_eq!(Number(1e18).to_string(), "1000000000000000000");
        assert_eq!(Number(f64::NAN).to_string(), "NaN");
    }

    #[test]
    fn labels_stay_text() {
        assert_eq!(text("細胞 A"), "細胞 A");
        assert_eq!(text("a, \"b\"\n"), "\"a, \"\"b\"\"\n\"");
        assert_eq!(text(" =1+1"), "' =1+1");
        assert_eq!(text("@SUM(1,2)"), "\"'@SUM(1,2)\"");
    }
}
