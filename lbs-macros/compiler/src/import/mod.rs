//! Other tools' files to model text.
//!
//! A reader (`sbml`, `net`) fills a [`Network`], whose expressions are already in counts. `text`
//! writes that as a model, and notes the place in the file that each line came from.

mod budget;
mod expr;
mod infix;
mod law;
mod library;
mod net;
mod network;
mod sbml;
mod scale;
mod sign;
mod text;

use std::path::Path;

use self::network::Network;
pub use self::scale::Scale;
pub use self::text::IMPORTED;
use crate::limits::with_deep_stack;
use crate::source::Translation;
use crate::{Diagnostic, Source};

type Result<T> = std::result::Result<T, Diagnostic>;

/// A kind of file that is imported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// SBML, Levels 2 and 3: `.xml` or `.sbml`.
    Sbml,
    /// A BioNetGen network: `.net`.
    Net,
}

impl Format {
    /// The format that a file's ending stands for. Any other file is model text.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "xml" | "sbml" => Some(Self::Sbml),
            "net" => Some(Self::Net),
            _ => None,
        }
    }
}

/// Decodes a file, and imports it if its path has the ending of a [`Format`]. The scale is for
/// those formats alone.
///
/// What the importer has to say comes from [`check`](crate::check()), with the other diagnostics.
///
/// # Errors
///
/// As [`Source::decode`].
pub fn read(path: &str, bytes: &[u8], scale: Option<Scale>) -> Result<Source> {
    let file = Source::decode(path, bytes)?;
    let Some(format) = Format::of(Path::new(path)) else { return Ok(file) };
    let translation = with_deep_stack(|| translate(&file, format, scale));
    Ok(Source::imported(file, translation))
}

fn translate(file: &Source, format: Format, scale: Option<Scale>) -> Translation {
    let mut network = Network::new(scale);
    let outcome = match format {
        Format::Sbml => sbml::read(file.text(), &mut network),
        Format::Net => net::read(file.text(), &mut network),
    };
    network.accept(outcome);
    if network.errors.is_empty() {
        let outcome = network.require_whole_amounts();
        network.accept(outcome);
    }
    if !network.errors.is_empty() {
        network.errors.sort_by_key(|error| error.span);
        return Translation::refused(network.errors);
    }
    let name = Path::new(file.path()).file_name().unwrap_or_default().to_string_lossy();
    match text::write(&network, &name) {
        Ok(translation) => Translation { diagnostics: network.warnings, ..translation },
        Err(error) => Translation::refused(vec![error]),
    }
}
