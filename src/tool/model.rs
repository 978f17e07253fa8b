//! Reading and checking a model's file.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use lbs_compiler::program::Program;
use lbs_compiler::{Checked, Code, Diagnostic, Format, MAX_FILE_BYTES, Scale, Source, Span, Style};

use crate::error::{JobError, JobErrorKind};
use crate::job::request::{Defaults, Settable};

/// The file that the command is given, and how to import it.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    pub path: &'a Path,
    pub scale: Option<Scale>,
}

/// What the checker made of a file.
pub(super) struct Reading {
    source: Source,
    checked: Checked,
}

/// A model with no errors.
pub(super) struct ModelFile {
    pub source: Source,
    pub program: Program,
    pub scale: Option<Scale>,
}

impl Reading {
    pub fn of(Input { path, scale }: Input<'_>) -> Self {
        let name = path.to_string_lossy();
        let bytes = read(path).map_err(|error| {
            let message = format!("cannot read the model: {error}");
            Diagnostic::new(Code::UnreadableFile, Span::default(), message)
        });
        match bytes.and_then(|bytes| lbs_compiler::read(&name, &bytes, scale)) {
            Ok(source) => Self { checked: lbs_compiler::check(&source), source },
            Err(diagnostic) => Self {
                source: Source::empty(&name),
                checked: Checked { program: None, diagnostics: vec![diagnostic] },
            },
        }
    }

    /// Prints the diagnostics to standard error.
    pub fn show(&self) {
        if self.checked.diagnostics.is_empty() {
            return;
        }
        let plain = anstream::AutoStream::choice(&io::stderr()) == anstream::ColorChoice::Never;
        let style = if plain { Style::Plain } else { Style::Colour };
        let text = lbs_compiler::render(&self.source, &self.checked.diagnostics, style);
        let _ = writeln!(anstream::stderr(), "{}", text.trim_end());
    }

    pub fn json(&self) -> String {
        lbs_compiler::render_json(&self.source, &self.checked.diagnostics)
    }

    pub fn passes(&self, deny_warnings: bool) -> bool {
        self.checked.program.is_some() && (!deny_warnings || self.checked.diagnostics.is_empty())
    }
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl ModelFile {
    /// Prints the diagnostics, and gives the model unless one of them is an error.
    pub fn load(input: Input<'_>) -> Option<Self> {
        let reading = Reading::of(input);
        reading.show();
        Some(Self { program: reading.checked.program?, source: reading.source, scale: input.scale })
    }

    pub fn defaults(&self) -> Defaults<'_> {
        let parameters = (self.program.vals.iter()).filter_map(|val| {
            Some(Settable { name: &val.name, doc: &val.doc, value: val.parameter? })
        });
        let sample = self.program.sample.map(|sample| (sample.until, sample.intervals));
        Defaults { parameters: parameters.collect(), sample }
    }

    /// The command line has no Rust in scope, so it says how to supply some.
    pub fn refuse_externs(&self) -> Result<(), JobError> {
        let Some(first) = self.program.externs.first() else { return Ok(()) };
        let (path, at) = (self.source.path(), self.source.locate(first.span));
        let message = format!(
            "{path}:{}:{}: `extern fn {}` is a Rust function, which the command line cannot supply",
            at.line, at.column, first.name
        );
        let names: Vec<_> = self.program.externs.iter().map(|one| &one.name[..]).collect();
        Err(JobError::new(JobErrorKind::Fault, message).note(format!(
            "put the model in a crate that depends on bioscape, with this src/main.rs:\n\n    \
             bioscape::bioscape! {{ mod model = {:?}; }}\n\n    \
             // Define here, with `f64` for `fl`: fn {}\n\n    \
             fn main() -> std::process::ExitCode {{\n        \
             bioscape::main::<model::Model>()\n    }}\n\n  \
             then `cargo run --release -- FLAGS` takes the same flags as `bioscape run`",
            self.file_name(),
            names.join(", fn "),
        )))
    }

    /// The name for a copy of the file, which no file of a crate has.
    pub fn file_name(&self) -> String {
        let path = Path::new(self.source.path());
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let usual = crate::output::guard::has_extension(path, &["lbs", "spi"]);
        if usual || Format::of(path).is_some() { name.into_owned() } else { format!("{name}.lbs") }
    }
}
