//! Written types, and how messages spell a type.

use super::{Checker, all};
use crate::diagnostic::{nearest, quoted};
use crate::limits::Limit;
use crate::program::Type;
use crate::syntax::ast::{self, TypeKind};
use crate::{Code, Diagnostic, Span};

pub(super) fn point() -> Type {
    Type::Tuple([Type::Float, Type::Float, Type::Float].into())
}

/// Several values are one tuple, and a single one is itself.
pub(super) fn product(parts: &[Type]) -> Type {
    match parts {
        [single] => single.clone(),
        _ => Type::Tuple(parts.into()),
    }
}

/// The inverse of [`product`].
pub(super) fn factors(ty: &Type) -> &[Type] {
    match ty {
        Type::Tuple(parts) => parts,
        single => std::slice::from_ref(single),
    }
}

/// Whether this is `point*fl`.
pub(super) fn is_point_and_number(ty: &Type) -> bool {
    matches!(factors(ty), [first, Type::Float] if first.is_point())
}

pub(super) fn holds_channel(ty: &Type) -> bool {
    match ty {
        Type::Tuple(parts) => parts.iter().any(holds_channel),
        other => matches!(other, Type::Channel(_)),
    }
}

fn size(ty: &Type) -> usize {
    match ty {
        Type::Tuple(parts) => parts.iter().map(size).sum::<usize>().max(1),
        Type::Channel(payload) => 1 + size(payload),
        _ => 1,
    }
}

/// A type as a message quotes it.
pub(super) fn shown(ty: &Type) -> String {
    quoted(&spelling(ty))
}

fn spelling(ty: &Type) -> String {
    match ty {
        Type::Float => "fl".to_owned(),
        Type::Bool => "bool".to_owned(),
        Type::Shape => "shape".to_owned(),
        Type::Space => "space".to_owned(),
        Type::Tuple(parts) if parts.is_empty() => "()".to_owned(),
        Type::Tuple(parts) => {
            let factor = |part| match factors(part) {
                [_, _, ..] => format!("({})", spelling(part)),
                _ => spelling(part),
            };
            parts.iter().map(factor).collect::<Vec<_>>().join("*")
        }
        Type::Channel(payload) if factors(payload).is_empty() => "chan()".to_owned(),
        Type::Channel(payload) => format!("chan({})", spelling(payload)),
    }
}

pub(super) fn expected_found(expected: &Type, found: &Type) -> String {
    format!("expected {}, found {}", shown(expected), shown(found))
}

impl Checker<'_> {
    /// The type of a `val`, which alone may be a space or a shape.
    pub(super) fn val_type(&mut self, written: &ast::Type) -> Option<Type> {
        match &written.kind {
            TypeKind::Product(parts) if parts.len() == 1 => self.val_type(&parts[0]),
            TypeKind::Name(name) if name.text == "space" => Some(Type::Space),
            TypeKind::Name(name) if name.text == "shape" => Some(Type::Shape),
            _ => self.ty(written),
        }
    }

    pub(super) fn ty(&mut self, written: &ast::Type) -> Option<Type> {
        match &written.kind {
            TypeKind::Name(name) => self.accept(named(name)),
            TypeKind::Product(parts) => self.written_product(parts, written.span),
            TypeKind::Channel(parts) => {
                Some(Type::Channel(self.written_product(parts, written.span)?.into()))
            }
        }
    }

    fn written_product(&mut self, parts: &[ast::Type], span: Span) -> Option<Type> {
        let parts = all(parts.iter().map(|part| self.ty(part)))?;
        self.bounded_product(&parts, span)
    }

    /// Every tuple type is made here, so that `val`s cannot double one without end.
    pub(super) fn bounded_product(&mut self, parts: &[Type], span: Span) -> Option<Type> {
        self.accept(Limit::TypeSize.admit(parts.iter().map(size).sum(), span))?;
        Some(product(parts))
    }

    /// What the type after a `new` carries.
    pub(super) fn payload(&mut self, written: &ast::Type) -> Option<Type> {
        match self.ty(written)? {
            Type::Channel(payload) => Some(Type::clone(&payload)),
            other => {
                let message = format!("expected a channel's type, found {}", shown(&other));
                let error = Diagnostic::new(Code::NotAChannel, written.span, message);
                self.fail(error.replace(spelling(&Type::Channel(other.into()))))
            }
        }
    }
}

fn named(name: &ast::Name) -> Result<Type, Diagnostic> {
    let shown = quoted(&name.text);
    let unknown = Diagnostic::new(Code::UnknownName, name.span, format!("unknown type {shown}"));
    Err(match name.text.as_str() {
        "fl" | "float" => return Ok(Type::Float),
        "bool" => return Ok(Type::Bool),
        "point" => return Ok(point()),
        "space" | "shape" => {
            Diagnostic::new(Code::Misplaced, name.span, format!("only a `val` can be a {shown}"))
                .help("spaces and shapes are top-level values, and cannot be passed or sent")
        }
        "int" | "string" | "char" | "list" | "proc" => {
            let help = "every number is an `fl`; the other types are `bool`, tuples and channels";
            Diagnostic::spim(name.span, &format!("the type {shown}"), help)
        }
        "f64" | "f32" | "double" | "real" => unknown.suggest("fl"),
        "channel" => unknown.suggest("chan"),
        word => match nearest(word, ["fl", "float", "bool", "point", "chan", "space", "shape"]) {
            Some(meant) => unknown.suggest(meant),
            None => unknown.help("the types are `fl`, `bool`, `point`, `chan(…)` and `A*B`"),
        },
    })
}
