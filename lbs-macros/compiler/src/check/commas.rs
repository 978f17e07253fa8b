//! Decimal commas that the grammar takes for two numbers.

use super::Checker;
use super::warnings::Warning;
use crate::diagnostic::quoted;
use crate::syntax::ast::{self, Expr};
use crate::{Code, Diagnostic};

impl Checker<'_> {
    /// The one number that two neighbours would be, if the comma between them were a point.
    fn as_decimal(&self, whole: &Expr, part: &Expr) -> Option<String> {
        let digits = |expr: &Expr| {
            Some(expr.span.of(self.text)).filter(|text| text.bytes().all(|b| b.is_ascii_digit()))
        };
        Some(format!("{}.{}", digits(whole)?, digits(part)?))
    }

    /// For a list of values that is too long.
    pub(super) fn decimal_hint(&self, values: &[Expr]) -> Option<String> {
        let number = values.windows(2).find_map(|pair| self.as_decimal(&pair[0], &pair[1]))?;
        let written = quoted(&number.replace('.', ","));
        Some(format!("if {written} is one number, write {}", quoted(&number)))
    }

    /// `@S, 0,5, sphere(1)`, whose shape would be a number.
    pub(super) fn comma_in_step(&self, geometry: &ast::Geometry) -> Option<Diagnostic> {
        let (whole, part) = (geometry.step.as_ref()?, geometry.shape.as_ref()?);
        Some(Diagnostic::decimal_comma(whole.span.to(part.span), self.as_decimal(whole, part)?))
    }

    /// `new a@0,5`, which is well formed and never fires.
    pub(super) fn note_comma_in_rate(&mut self, channel: &ast::Channel) {
        let ast::Channel { name, rate, radius: Some(radius), .. } = channel else { return };
        if let Some(number) = self.as_decimal(rate, radius).filter(|n| n.starts_with("0.")) {
            let message =
                format!("{} has a rate of 0, and a radius after the comma", quoted(&name.text));
            let help =
                format!("write {} for one number, or `0.0` for a rate of 0", quoted(&number));
            let warning = Diagnostic::new(Code::CommaInRate, rate.span.to(radius.span), message);
            self.noted.push(Warning::new(warning.help(help).replace(number), &name.text));
        }
    }
}
