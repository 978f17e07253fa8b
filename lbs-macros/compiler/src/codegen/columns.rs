//! `plot`, with its `sum`s and `mean`s.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::expr::Moment::Run;
use super::{Writer, kind_id, number};
use crate::program::{Aggregate, Column, DefinitionId, Expr, ExprKind, Statistic};
use crate::reads::Reads;

impl<'a> Writer<'a> {
    pub(super) fn columns(&self) -> TokenStream {
        let columns = &self.program.columns;
        let counts_its_kind = |(place, column): (usize, &Column)| matches!(column.value.kind, ExprKind::Count(DefinitionId(kind), None) if kind == place);
        let body = if columns.iter().enumerate().all(counts_its_kind) {
            quote! {
                for (value, kind) in row.iter_mut().zip(0..) {
                    *value = census.kind(KindId(kind));
                }
            }
        } else {
            let values: Vec<_> =
                columns.iter().map(|column| self.expr(&column.value, Run)).collect();
            let memos = (0..self.memos.get()).map(|memo| format_ident!("memo{memo}"));
            let length = number(columns.len());
            quote! {
                #(let mut #memos = None;)*
                let values: [f64; #length] = [#(#values),*];
                row.copy_from_slice(&values);
            }
        };
        quote! {
            fn columns(constants: &Constants, census: &Counts<'_>, members: &dyn Members<Entity>, row: &mut [f64]) -> Result<(), Fault> {
                #body
                Ok(())
            }
        }
    }

    /// One that stands inside another, and reads none of that one's parameters, is worked out only once.
    pub(super) fn aggregate(&self, expr: &'a Expr, aggregate: &'a Aggregate) -> TokenStream {
        let Aggregate { statistic, kind, value, .. } = aggregate;
        let pattern = self.pattern(&self.plan.kinds[kind.0], &Reads::of(value).variables);
        let (id, ty, value) = (kind_id(*kind), self.ty(&value.ty), self.atom(value, Run));
        let divisor = (*statistic == Statistic::Mean).then(|| quote!(/ census.kind(#id)));
        let result = quote!({
            let mut sum = #ty::default();
            members.each(#id, &mut |state, here, copies| {
                let #pattern = *state else { return Err(check::mismatch()) };
                sum += #value * copies;
                Ok(())
            })?;
            sum #divisor
        });
        if !Reads::of(expr).variables.is_empty() {
            return quote!((#result));
        }
        let memo = format_ident!("memo{}", self.memos.replace(self.memos.get() + 1));
        quote!(({
            let known: Option<#ty> = #memo;
            match known { Some(value) => value, None => *#memo.insert(#result) }
        }))
    }
}
