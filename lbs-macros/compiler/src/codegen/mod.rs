//! Typed program to Rust. Each file writes one piece of the module below.

mod actions;
mod evaluate;
mod expr;
mod fields;
mod fire;
mod info;
mod kernel;
mod names;
mod network;
mod process;
mod public;
mod types;

use std::cell::RefCell;

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::analysis::{Paths, Plan, plan};
use crate::program::{ChannelId, DefinitionId, Expr, Program};
use crate::{LineColumn, Span};
use names::Names;
use process::Pending;

/// Where the generated code goes, and how it names its surroundings.
pub struct Target<'a> {
    /// The path of `lbs-runtime`, or of a crate that re-exports its `__private`.
    pub runtime: TokenStream,
    /// The module's outer attributes and visibility.
    pub header: TokenStream,
    /// The module's name.
    pub module: proc_macro2::Ident,
    /// The file that run-time errors name.
    pub file: &'a str,
    /// Finds the start of a span in that file.
    pub locate: &'a dyn Fn(Span) -> LineColumn,
    /// Finds the user's token for a span, so that rustc blames a wrong `extern fn` on it.
    pub token: &'a dyn Fn(Span) -> proc_macro2::Span,
    /// Which paths to generate.
    pub paths: Paths,
}

/// What every piece reads.
struct Writer<'a> {
    program: &'a Program,
    target: &'a Target<'a>,
    plan: Plan<'a>,
    names: Names,
    /// The locations with `glue` or `any` that the pieces have met so far.
    pending: RefCell<Vec<Pending>>,
    /// Likewise each `count(X in S)`.
    regions: RefCell<Vec<(DefinitionId, &'a Expr)>>,
}

/// Writes the module for a model.
pub fn generate(program: &Program, target: &Target<'_>) -> TokenStream {
    let (plan, names) = (plan(program, target.paths), Names::new(program));
    let writer = Writer {
        program,
        target,
        plan,
        names,
        pending: RefCell::default(),
        regions: RefCell::default(),
    };
    let Target { runtime, header, module, .. } = target;

    let (public, externs, info) = (writer.public_items(), writer.externs(), writer.info());
    let (fields, network, kernels) = (writer.fields(), writer.network(), writer.kernels());
    let (messages, branches, fire) = writer.fire();
    let (chunks, act) = writer.actions();
    // The regions of the conditions come first, because the runtime keeps those up to date.
    let (conditions, watched) = (writer.conditions(), writer.regions.borrow().len());
    let columns = writer.columns();
    let (pending, locate) = writer.locate();
    let (constants, evaluate) = writer.evaluate(watched);

    quote! {
        #header mod #module {
            #public

            #[allow(unused, deprecated, non_snake_case, clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
            const _: () = {
                use #runtime::__private::*;

                #constants
                #messages
                #pending

                impl Program for Model {
                    const INFO: &'static Info = &#info;
                    type State = Entity;
                    type Constants = Constants;
                    type Message = Message;
                    type Pending = Pending;

                    #evaluate
                    #fields
                    #fire
                    #locate
                    #act
                    #conditions
                    #columns
                    #network
                    #kernels
                }

                #branches
                #chunks
            };
        }
        #externs
    }
}

impl Writer<'_> {
    fn site(&self, span: Span) -> TokenStream {
        let LineColumn { line, column } = (self.target.locate)(span);
        let (line, column) = (Literal::u32_unsuffixed(line), Literal::u32_unsuffixed(column));
        quote!(Site(#line, #column))
    }
}

fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

fn kind_id(id: DefinitionId) -> TokenStream {
    let id = number(id.0);
    quote!(KindId(#id))
}

fn channel_id(id: ChannelId) -> TokenStream {
    let id = number(id.0);
    quote!(ChannelId(#id))
}

fn branch_id(branch: usize) -> TokenStream {
    let branch = number(branch);
    quote!(BranchId(#branch))
}
