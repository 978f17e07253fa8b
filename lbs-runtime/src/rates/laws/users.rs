//! What has each law for its rate.

use super::Verdict;
use crate::base::error::Site;
use crate::base::ids::{BranchId, ChannelId, KindId, LawId, ReactionId};
use crate::model::check::{self, Fault};
use crate::model::info::{Info, LawUser, Side};
use crate::rates::{Scene, Source};

/// What has a rate that all its reactions share.
#[derive(Clone, Copy)]
pub(crate) enum Rated {
    Delay(BranchId),
    Channel(ChannelId),
    Reaction(ReactionId),
}

impl Rated {
    pub fn of(source: Source) -> Option<Self> {
        match source {
            Source::SharedDelay(branch) => Some(Self::Delay(branch)),
            Source::Channel(channel) => Some(Self::Channel(channel)),
            Source::OwnDelay(..) => None,
        }
    }

    /// The fault that its law has a value which is no rate.
    #[cold]
    pub fn fault(self, rate: f64, info: &Info) -> Fault {
        let bad = |site: Site| check::rate(rate, site).expect_err("it is no rate");
        match self {
            Self::Delay(branch) => bad(info.branch(branch).site).of(info.branch(branch).kind),
            Self::Reaction(id) => bad(info.tables.reaction(id).site),
            Self::Channel(id) => {
                let site =
                    info.laws.iter().flat_map(|law| law.users).find_map(|&user| match user {
                        LawUser::Channel(channel, site) if channel == id => Some(site),
                        _ => None,
                    });
                bad(site.expect("the channel has a law"))
            }
        }
    }

    /// Whether its candidate goes on to the rules.
    pub fn follow(self, verdict: Verdict, info: &Info) -> Result<bool, Fault> {
        match verdict {
            Verdict::Invalid(rate) => Err(self.fault(rate, info)),
            _ => Ok(matches!(verdict, Verdict::Accepted)),
        }
    }
}

/// Which rates are which laws. It is empty in a model with none.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct LawUsers {
    of_branches: Vec<Option<LawId>>,
    of_channels: Vec<Option<LawId>>,
    /// For each law, the `reaction`s that have it.
    reactions: Vec<Vec<ReactionId>>,
    /// For each top-level channel that has a law, the kinds that name it in a branch.
    offering: Vec<Vec<KindId>>,
}

impl LawUsers {
    pub fn new(info: &Info) -> Self {
        if !info.has_laws() {
            return Self::default();
        }
        let mut users = Self {
            of_branches: vec![None; info.branches.len()],
            of_channels: vec![None; info.channels.len()],
            reactions: vec![Vec::new(); info.laws.len()],
            offering: vec![Vec::new(); info.channels.len()],
        };
        for (law, id) in info.laws.iter().zip((0..).map(LawId)) {
            for user in law.users {
                match user {
                    LawUser::Delay(branch) => users.of_branches[branch.index()] = Some(id),
                    LawUser::Channel(channel, _) => users.of_channels[channel.index()] = Some(id),
                    LawUser::Own(_) => {}
                }
            }
        }
        for (id, reaction) in info.tables.each_reaction() {
            reaction.rate.law().into_iter().for_each(|law| users.reactions[law.index()].push(id));
        }
        for (kind, about) in info.each_kind() {
            let channels = about.fixed_offers.iter().map(|offer| offer.channel.index());
            let channels = channels.filter(|&channel| users.of_channels[channel].is_some());
            channels.for_each(|channel| users.offering[channel].push(kind));
        }
        users
    }

    #[inline]
    pub fn law(&self, rated: Rated, info: &Info) -> Option<LawId> {
        match rated {
            Rated::Delay(branch) => *self.of_branches.get(branch.index())?,
            Rated::Channel(channel) => *self.of_channels.get(channel.index())?,
            Rated::Reaction(id) => info.tables.reaction(id).rate.law(),
        }
    }

    /// The `reaction`s that have a law.
    pub fn reactions(&self, law: LawId) -> &[ReactionId] {
        &self.reactions[law.index()]
    }

    /// A channel that has a law, and that some entity offers.
    pub fn offered_channel(&self, law: LawId, scene: &Scene<'_>) -> Option<ChannelId> {
        scene.info.laws[law.index()].users.iter().find_map(|&user| {
            let LawUser::Channel(channel, _) = user else { return None };
            let is_held =
                Side::BOTH.iter().any(|&side| scene.channels.offer_totals(channel, side).0 > 0);
            let is_named =
                self.offering[channel.index()].iter().any(|&kind| scene.population.count(kind) > 0);
            (is_held || is_named).then_some(channel)
        })
    }
}
