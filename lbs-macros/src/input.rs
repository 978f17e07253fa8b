//! What stands in the macro's braces, up to the model.

use lbs_compiler::{Paths, Scale};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::quote;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Lit, LitStr, Token, Visibility};

const USAGE: &str = "a model begins with `mod name;`, or is named by `mod name = \"file.lbs\";`";

pub(crate) struct Input {
    pub runtime: TokenStream,
    pub attributes: Vec<Attribute>,
    visibility: Visibility,
    pub module: Ident,
    pub paths: Paths,
    pub body: Body,
}

pub(crate) enum Body {
    Inline(TokenStream),
    File(FilePath, Option<WrittenScale>),
}

/// `scale = N`, after the path of a file that is imported.
pub(crate) struct WrittenScale {
    pub scale: Scale,
    pub span: Span,
}

pub(crate) enum FilePath {
    Literal(LitStr),
    /// `env!("NAME")`, which holds the path.
    Variable(LitStr),
}

impl Input {
    /// What goes before `mod`.
    pub fn header(&self) -> TokenStream {
        let Self { attributes, visibility, .. } = self;
        let is_documented = attributes.iter().any(|attribute| attribute.path().is_ident("doc"));
        let doc = (!is_documented).then(|| quote! { #[doc = "A compiled model."] });
        quote! { #doc #(#attributes)* #visibility }
    }
}

impl Parse for Input {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let mut runtime = TokenStream::new();
        while input.parse::<Option<Token![;]>>()?.is_none() {
            runtime.extend([input.parse::<TokenTree>()?]);
        }
        let (general, attributes): (Vec<_>, _) = Attribute::parse_outer(input)?
            .into_iter()
            .partition(|attribute| attribute.path().is_ident("general_paths"));
        let paths = if general.is_empty() { Paths::Specialised } else { Paths::General };
        let visibility = input.parse()?;
        input.parse::<Token![mod]>().map_err(usage)?;
        let module: Ident = input.parse()?;
        let file = input.parse::<Option<Token![=]>>()?.map(|_| input.parse()).transpose()?;
        let has_scale = file.is_some() && input.parse::<Option<Token![,]>>()?.is_some();
        let scale = has_scale.then(|| input.parse()).transpose()?;
        if !(file.is_some() && input.is_empty()) {
            input.parse::<Token![;]>().map_err(usage)?;
        }
        let body = match file {
            None => Body::Inline(input.parse()?),
            Some(path) if input.is_empty() => Body::File(path, scale),
            Some(_) => return Err(input.error("a model is in a file or written here, not both")),
        };
        Ok(Self { runtime, attributes, visibility, module, paths, body })
    }
}

impl Parse for FilePath {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        if input.peek(LitStr) {
            return input.parse().map(Self::Literal);
        }
        let start = input.span();
        match input.parse::<syn::Macro>() {
            Ok(call) if call.path.is_ident("env") => call.parse_body().map(Self::Variable),
            _ => Err(syn::Error::new(start, USAGE)),
        }
    }
}

impl Parse for WrittenScale {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let usage = |span| syn::Error::new(span, "only `scale = N` may follow a model's file");
        let span = input.span();
        if !input.parse::<Ident>().is_ok_and(|word| word == "scale") {
            return Err(usage(span));
        }
        input.parse::<Token![=]>().map_err(|error| usage(error.span()))?;
        let span = input.span();
        let digits = match input.parse() {
            Ok(Lit::Int(number)) => number.base10_digits().to_owned(),
            Ok(Lit::Float(number)) => number.base10_digits().to_owned(),
            _ => String::new(),
        };
        let scale = digits.parse().map_err(|message| syn::Error::new(span, message))?;
        Ok(Self { scale, span })
    }
}

impl FilePath {
    pub fn span(&self) -> Span {
        let (Self::Literal(text) | Self::Variable(text)) = self;
        text.span()
    }
}

fn usage(error: syn::Error) -> syn::Error {
    syn::Error::new(error.span(), USAGE)
}
