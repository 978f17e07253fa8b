//! The static tables that describe a model to the runtime.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::expr::float;
use super::fire::side_tokens;
use super::{Writer, branch_id, channel_id, kind_id, number};
use crate::analysis::outcome::Effects;
use crate::analysis::{Kind, Motion, Paths, Role, Side, Storage, Varying};
use crate::program::{ChannelId, Prefix, Presence};
use crate::reads::{self, Reads};

impl Writer<'_> {
    pub(super) fn info(&self) -> TokenStream {
        let (program, file) = (self.program, self.target.file);
        let module = self.target.module.to_string();
        let (name, fingerprint) = (module.trim_start_matches("r#"), &program.fingerprint);
        let parameters = program.vals.iter().filter_map(|val| {
            let (name, doc, default) = (&val.name, &val.doc, float(val.parameter?));
            Some(quote!(ParameterInfo { name: #name, doc: #doc, default: #default }))
        });
        let kinds = self.plan.kinds.iter().map(|kind| self.kind_info(kind));
        let branches = self.plan.branches().map(|planned| {
            let (kind, site) = (kind_id(planned.owner), self.site(planned.branch.span));
            let needs = self.plan.kinds[planned.owner.0].needs(planned.branch, program);
            let is_fixed = !(needs.draws || needs.census);
            quote!(BranchInfo { kind: #kind, site: #site, is_fixed: #is_fixed })
        });
        let (tables, laws, freezes_counts) =
            (self.tables.tokens(), self.law_infos(), self.freezes_counts());
        let channels = program.channels.iter().map(|channel| &channel.name);
        let labels = program.columns.iter().map(|column| &column.label);
        let sample = option(program.sample.map(|sample| {
            let (until, intervals) =
                (float(sample.until), Literal::u64_unsuffixed(sample.intervals));
            quote!((#until, #intervals))
        }));
        let (attempts, triggers) =
            (Literal::u32_unsuffixed(program.attempts), number(program.triggers.len()));
        let network = option(self.network_info());
        let paths = match self.target.paths {
            Paths::Specialised => quote!(Paths::Specialised),
            Paths::General => quote!(Paths::General),
        };
        quote! {
            Info {
                name: #name,
                file: #file,
                fingerprint: #fingerprint,
                parameters: &[#(#parameters),*],
                kinds: &[#(#kinds),*],
                branches: &[#(#branches),*],
                channels: &[#(ChannelInfo { name: #channels }),*],
                columns: &[#(ColumnInfo { label: #labels }),*],
                sample: #sample,
                attempts: #attempts,
                triggers: #triggers,
                tables: #tables,
                laws: &[#(#laws),*],
                freezes_counts: #freezes_counts,
                network: #network,
                paths: #paths,
            }
        }
    }

    /// Whether a `mov` or an action reads the time or a count.
    fn freezes_counts(&self) -> bool {
        let (program, mut actions) = (self.program, Reads::default());
        reads::in_actions(program, &mut |expr| actions.add(expr));
        let mut moves = self.plan.branches().filter(|it| matches!(it.branch.prefix, Prefix::Move));
        actions.is_of_census()
            || program.processes.iter().any(|named| named.needs.census)
            || moves.any(|it| self.plan.kinds[it.owner.0].needs(it.branch, program).census)
    }

    fn kind_info(&self, kind: &Kind<'_>) -> TokenStream {
        let (name, site) = (&kind.definition.name, self.site(kind.definition.span));
        let fields = kind.definition.parameters.iter().map(|id| &self.program.variables[id.0].name);
        let storage = match kind.storage {
            Storage::Counted => quote!(Storage::Counted),
            Storage::Unlocated => quote!(Storage::Unlocated),
            Storage::Located => quote!(Storage::Located),
        };
        let with = |role| -> Vec<_> {
            kind.branches
                .iter()
                .filter(|planned| planned.role == role)
                .map(|planned| branch_id(planned.number))
                .collect()
        };
        let moves =
            [Role::PlainMove, Role::KernelMove, Role::GeneralMove].into_iter().flat_map(with);
        let motion = match &kind.motion {
            Motion::Still => quote!(Motion::Still),
            Motion::Plain => quote!(Motion::Plain),
            Motion::Kernel(changes) => {
                let Effects { displaces, translates, scales } = changes.effects;
                quote!(Motion::Kernel(KernelEffects { displaces: #displaces, translates: #translates, scales: #scales }))
            }
            Motion::ByRule => quote!(Motion::ByRule),
        };
        let varying = match kind.varying {
            Varying::No => quote!(Varying::No),
            Varying::WithState => quote!(Varying::WithState),
            Varying::WithMoves => quote!(Varying::WithMoves),
            Varying::WithMovesAndChannels => quote!(Varying::WithMovesAndChannels),
            Varying::WithLaw(change) => {
                let change = format_ident!("{change:?}");
                quote!(Varying::WithLaw(MovesChange::#change))
            }
        };
        let carried = number(kind.carried_width(self.program));
        let offers = kind.branches.iter().filter_map(|planned| {
            let Role::FixedOffer(channel, side) = planned.role else { return None };
            Some(offer(channel, side, planned.number))
        });
        let (delays, held) = (
            with(Role::FixedDelay),
            kind.branches.iter().any(|b| matches!(b.role, Role::HeldOffer(..))),
        );
        let self_loops = with(Role::SelfLoop);
        let root = kind_id(match kind.definition.presence {
            Presence::Inherited(root) => root,
            Presence::Nowhere | Presence::Located(_) => kind.id,
        });
        // Each empty list that is written out costs rustc a constant of its own.
        let list = |field: TokenStream, items: Vec<TokenStream>| {
            (!items.is_empty()).then(|| quote!(#field: &[#(#items),*],))
        };
        let lists = [
            list(quote!(fields), fields.map(|name| quote!(#name)).collect()),
            list(quote!(moves), moves.collect()),
            list(quote!(fixed_delays), delays),
            list(quote!(self_loops), self_loops),
            list(quote!(fixed_offers), offers.collect()),
        ];
        // The rest is the same for every counted kind.
        let stored = (kind.storage != Storage::Counted).then(|| {
            quote!(storage: #storage, motion: #motion, carried: #carried, varying_delays: #varying, held_offers: #held,)
        });
        quote!(KindInfo { name: #name, site: #site, root: #root, #stored #(#lists)* ..KindInfo::SPECIES })
    }
}

pub(super) fn offer(channel: ChannelId, side: Side, branch: usize) -> TokenStream {
    let (channel, side, branch) = (channel_id(channel), side_tokens(side), branch_id(branch));
    quote!(Offer { channel: #channel, side: #side, branch: #branch })
}

pub(super) fn option(value: Option<TokenStream>) -> TokenStream {
    value.map_or(quote!(None), |value| quote!(Some(#value)))
}
