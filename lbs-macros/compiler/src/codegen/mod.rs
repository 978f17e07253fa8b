//! Typed program to Rust. Each file writes one piece of the module below.

mod actions;
mod bounds;
mod columns;
mod evaluate;
mod expr;
mod fields;
mod fire;
mod info;
mod kernel;
mod laws;
mod named;
mod names;
mod network;
mod process;
mod public;
mod tables;
mod types;

use std::cell::{Cell, RefCell};

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::analysis::{Paths, Plan, plan};
use crate::program::{ChannelId, DefinitionId, Program};
use crate::{LineColumn, Span};
use names::Names;
use process::Pending;
use tables::Tables;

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

/// A long list of statements is cut into functions of this many, since rustc is slow on huge ones.
const CHUNK: usize = 64;

/// What every piece reads.
struct Writer<'a> {
    program: &'a Program,
    target: &'a Target<'a>,
    plan: Plan<'a>,
    names: Names,
    tables: Tables<'a>,
    /// The locations with `glue`, `any` or a random function that the pieces have met so far.
    pending: RefCell<Vec<Pending>>,
    /// Likewise how many `sum`s and `mean`s keep their value in a variable.
    memos: Cell<usize>,
}

/// Writes the module for a model.
pub fn generate(program: &Program, target: &Target<'_>) -> TokenStream {
    let (plan, names) = (plan(program, target.paths), Names::new(program));
    let writer = Writer {
        program,
        target,
        tables: Tables::new(program, &plan, target.locate),
        plan,
        names,
        pending: RefCell::default(),
        memos: Cell::default(),
    };
    let Target { runtime, header, module, .. } = target;

    let (public, externs, info) = (writer.public_items(), writer.externs(), writer.info());
    let (fields, network, kernels) = (writer.fields(), writer.network(), writer.kernels());
    let (messages, branches, fire) = writer.fire();
    let (chunks, act) = writer.actions();
    let (conditions, columns, named) = (writer.conditions(), writer.columns(), writer.named());
    let (law_functions, laws) = writer.laws();
    let (pending, locate) = writer.locate();
    let (constants, evaluate) = writer.evaluate();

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
                    #laws
                    #network
                    #kernels
                }

                #branches
                #chunks
                #named
                #law_functions
            };
        }
        #externs
    }
}

impl Writer<'_> {
    /// The attribute of a function with an arm for each kind. Copies of a long one are slow to compile.
    fn inline_over_kinds(&self) -> TokenStream {
        if self.plan.kinds.len() > CHUNK { quote!(#[inline(never)]) } else { quote!(#[inline]) }
    }

    /// Whether the entities are many and have no parameters. Tables then stand in for `match`es over them, on
    /// which rustc spends seconds.
    fn has_kinds_in_tables(&self) -> bool {
        self.plan.kinds.len() > CHUNK && self.names.fields.iter().all(Vec::is_empty)
    }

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
