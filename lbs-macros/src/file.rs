//! A model in a file of its own.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::{env, fs, io, slice};

use lbs_compiler::{
    Code, Diagnostic, Format, LineColumn, MAX_FILE_BYTES, Source, Span, Style, render,
};
use proc_macro2::TokenStream;
use quote::quote;

use crate::Origin;
use crate::input::{FilePath, WrittenScale};
use crate::report::Message;

pub(crate) struct File<'a> {
    written: &'a FilePath,
    found: PathBuf,
    source: Source,
}

impl<'a> File<'a> {
    pub fn read(written: &'a FilePath, scale: Option<&WrittenScale>) -> Result<Self, Message> {
        let fail = |code, text: &str| Message::error(code, text, written.span());
        let name = match written {
            FilePath::Literal(path) => path.value(),
            FilePath::Variable(name) => env::var(name.value()).map_err(|_| {
                fail(Code::UnreadableFile, &format!("the variable `{}` is not set", name.value()))
            })?,
        };
        let found = find(&name, written.span()).ok_or_else(|| {
            let help = "a path starts at the folder of `Cargo.toml`, or else of this source file";
            fail(Code::UnreadableFile, &format!("there is no file `{name}`\nhelp: {help}"))
        })?;
        let bytes = head(&found).map_err(|error| {
            fail(Code::UnreadableFile, &format!("cannot read `{name}`: {error}"))
        })?;
        if let Some(scale) = scale.filter(|_| Format::of(Path::new(&name)).is_none()) {
            let text = "a scale is only for SBML and BioNetGen files: `.xml`, `.sbml` and `.net`";
            return Err(Message::error(Code::Misplaced, text, scale.span));
        }
        let source = lbs_compiler::read(&name, &bytes, scale.map(|written| written.scale))
            .map_err(|e| fail(e.code, &e.message))?;
        Ok(Self { written, found, source })
    }

    /// Items that make cargo compile the crate again when the file, or the choice of it, changes.
    pub fn dependency(&self) -> TokenStream {
        let path = self.found.to_str().into_iter();
        let variable = match self.written {
            FilePath::Variable(name) => quote! { const _: &str = ::core::env!(#name); },
            FilePath::Literal(_) => TokenStream::new(),
        };
        quote! { #(const _: &[u8] = ::core::include_bytes!(#path);)* #variable }
    }
}

impl Origin for File<'_> {
    fn source(&self) -> &Source {
        &self.source
    }

    fn locate(&self, span: Span) -> LineColumn {
        self.source.locate(span)
    }

    fn tokens(&self, _: Span) -> [proc_macro2::Span; 2] {
        [self.written.span(); 2]
    }

    /// As the command prints it, less the first word, which rustc supplies.
    fn describe(&self, diagnostic: &Diagnostic) -> String {
        let text = render(&self.source, slice::from_ref(diagnostic), Style::Plain);
        let text = text.trim_start_matches(diagnostic.severity().name());
        text.replacen("]:", "]", 1).trim_end().to_owned()
    }
}

fn find(name: &str, written_at: proc_macro2::Span) -> Option<PathBuf> {
    let package = env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let beside = written_at.unwrap().local_file().and_then(|file| Some(file.parent()?.to_owned()));
    let folders =
        package.into_iter().chain(beside).chain(Path::new(name).is_absolute().then(PathBuf::new));
    let found = folders.map(|folder| folder.join(name)).find(|path| path.exists())?;
    std::path::absolute(found).ok()
}

/// Enough of a file to tell whether it is too large.
fn head(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    fs::File::open(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}
