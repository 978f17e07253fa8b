//! All offers on a channel: those of the entities that hold it, and those of the kinds that name it.

use crate::base::ids::{BranchId, ChannelId, KindId, SlotId};
use crate::base::random::Stream;
use crate::base::sum_tree::SumTree;
use crate::model::info::{BySide, Info, Side};
use crate::rates::Scene;
use crate::rules::Reactant;
use crate::state::channels::{Channels, OwnPairs};
use crate::state::holders::HoldingId;
use crate::state::population::{ByMobility, Mobility, Population};

/// Up to this many branches are picked from in turn, which spares keeping a tree up to date.
const FEW_BRANCHES: usize = 8;

/// Some of the mobilities.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Among {
    Nowhere,
    Still,
    Moving,
    Located,
    All,
}

impl Among {
    #[inline(always)]
    pub fn has(self, mobility: Mobility) -> bool {
        match self {
            Self::Nowhere => mobility == Mobility::Nowhere,
            Self::Still => mobility == Mobility::Still,
            Self::Moving => mobility == Mobility::Moving,
            Self::Located => mobility != Mobility::Nowhere,
            Self::All => true,
        }
    }

    #[inline(always)]
    pub fn mobilities(self) -> impl Iterator<Item = Mobility> {
        Mobility::ALL.into_iter().filter(move |&mobility| self.has(mobility))
    }
}

/// The branches on one side of a top-level channel whose kinds have one mobility.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Branches {
    branches: Vec<BranchId>,
    /// The count of each one's kind.
    counts: Vec<f64>,
    /// The same if there are over [`FEW_BRANCHES`].
    tree: SumTree,
    total: f64,
}

impl Branches {
    /// One of them in proportion to the count of its kind, given a number below the total.
    #[inline]
    fn pick(&self, number: f64) -> BranchId {
        if self.branches.len() > FEW_BRANCHES {
            return self.branches[self.tree.pick((number + 0.5) / self.total)];
        }
        let mut rest = number;
        let is_past = |count: &&f64| {
            rest -= **count;
            rest >= 0.0
        };
        self.branches[self.counts.iter().take_while(is_past).count()]
    }
}

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct NamedChannel {
    sides: BySide<ByMobility<Branches>>,
    own_pairs: OwnPairs,
}

/// Where one of a kind's offers is kept.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Place {
    /// In its [`Branches`].
    place: usize,
    /// How many of the kind's earlier offers are on the other side of the same channel.
    own_pairs: f64,
}

/// The branches that name a top-level channel. Each stands for all instances of its kind.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Named {
    channels: Vec<NamedChannel>,
    /// For each kind, and each of its fixed offers.
    places: Vec<Vec<Place>>,
}

impl Named {
    pub fn new(info: &Info, population: &Population) -> Self {
        let mut channels = vec![NamedChannel::default(); info.channels.len()];
        let places = info.each_kind().map(|(id, kind)| {
            let places = kind.fixed_offers.iter().enumerate().map(|(number, offer)| {
                let list =
                    &mut channels[offer.channel.index()].sides[offer.side][population.mobility(id)];
                list.branches.push(offer.branch);
                list.counts.push(0.0);
                let earlier = kind.fixed_offers[..number].iter();
                let partners =
                    earlier.filter(|it| it.channel == offer.channel && it.side != offer.side);
                Place { place: list.branches.len() - 1, own_pairs: partners.count() as f64 }
            });
            places.collect()
        });
        Self { places: places.collect(), channels }
    }

    /// Follows a change in a kind's count.
    #[inline]
    pub fn recount(&mut self, kind: KindId, before: u64, count: u64, scene: &Scene<'_>) {
        let count = count as i64 as f64;
        let (mobility, change) = (scene.population.mobility(kind), count - before as i64 as f64);
        for (offer, place) in
            scene.info.kind(kind).fixed_offers.iter().zip(&self.places[kind.index()])
        {
            let channel = &mut self.channels[offer.channel.index()];
            let list = &mut channel.sides[offer.side][mobility];
            list.counts[place.place] = count;
            if list.branches.len() > FEW_BRANCHES {
                list.tree.set(place.place, count);
            }
            list.total += change;
            channel.own_pairs.add(mobility, change * place.own_pairs);
        }
    }

    #[inline(always)]
    pub fn offers<'a>(&'a self, channel: ChannelId, scene: &Scene<'a>) -> Offers<'a> {
        let Scene { info, population, channels, .. } = *scene;
        Offers { channel, named: self.channels.get(channel.index()), info, population, channels }
    }
}

/// The offers on one channel.
#[derive(Clone, Copy)]
pub(super) struct Offers<'a> {
    pub channel: ChannelId,
    named: Option<&'a NamedChannel>,
    pub info: &'static Info,
    pub population: &'a Population,
    pub channels: &'a Channels,
}

/// The numbers of pairs of an output and an input on a channel.
#[derive(Clone, Copy)]
pub(super) struct PairCounts {
    /// Those whose sender has no position, pairs within one entity included.
    pub sender_nowhere: f64,
    /// The others whose receiver has none.
    pub receiver_nowhere: f64,
    /// Those of two different entities of which one has no position. They are in range.
    pub sure: f64,
    /// Those of two different entities with a position, in range or not.
    pub located: f64,
}

impl<'a> Offers<'a> {
    #[inline(always)]
    pub fn radius(&self) -> f64 {
        self.channels.constants(self.channel).radius
    }

    #[inline(always)]
    pub fn is_top_level(&self) -> bool {
        self.named.is_some()
    }

    #[inline(always)]
    pub fn counts(&self, side: Side) -> ByMobility<f64> {
        let held = self.channels.offer_counts(self.channel, side);
        ByMobility::from_fn(|mobility| {
            f64::from(held[mobility])
                + self.named.map_or(0.0, |named| named.sides[side][mobility].total)
        })
    }

    #[inline(always)]
    pub fn count(&self, side: Side, among: Among) -> f64 {
        let counts = self.counts(side);
        among.mobilities().fold(0.0, |sum, mobility| sum + counts[mobility])
    }

    #[inline(always)]
    pub fn pairs(&self) -> PairCounts {
        let count = |side| {
            let (all, nowhere) = self.channels.offer_totals(self.channel, side);
            (f64::from(all - nowhere), f64::from(nowhere))
        };
        let ((mut senders, mut senders_nowhere), (mut receivers, mut receivers_nowhere)) =
            (count(Side::Send), count(Side::Receive));
        let mut own = self.channels.own_pairs(self.channel);
        if let Some(NamedChannel { sides, own_pairs }) = self.named {
            let located = |side: Side| {
                sides[side][Mobility::Still].total + sides[side][Mobility::Moving].total
            };
            (senders, receivers) =
                (senders + located(Side::Send), receivers + located(Side::Receive));
            senders_nowhere += sides[Side::Send][Mobility::Nowhere].total;
            receivers_nowhere += sides[Side::Receive][Mobility::Nowhere].total;
            own = OwnPairs {
                nowhere: own.nowhere + own_pairs.nowhere,
                located: own.located + own_pairs.located,
            };
        }
        let sender_nowhere = senders_nowhere * (receivers_nowhere + receivers);
        let receiver_nowhere = senders * receivers_nowhere;
        PairCounts {
            sender_nowhere,
            receiver_nowhere,
            sure: sender_nowhere + receiver_nowhere - own.nowhere,
            located: senders * receivers - own.located,
        }
    }

    /// An offer of an entity that holds the channel.
    #[inline(always)]
    fn held(&self, id: HoldingId) -> Reactant {
        let (holder, branch) = self.channels.offer(id);
        Reactant { slot: holder.slot, kind: holder.kind, branch }
    }

    /// The branches that name the channel, on one side and of the kinds of one mobility.
    #[inline]
    pub fn named_branches(&self, side: Side, mobility: Mobility) -> &'a [BranchId] {
        self.named.map_or(&[], |named| &named.sides[side][mobility].branches)
    }

    /// The kinds of those branches, each as often as it has one.
    pub fn named_kinds(self, side: Side, among: Among) -> impl Iterator<Item = KindId> {
        let branches =
            among.mobilities().flat_map(move |mobility| self.named_branches(side, mobility));
        branches.map(move |&branch| self.info.branch(branch).kind)
    }

    /// Shows the offers on one side. One stands for all instances of a kind that is only counted.
    #[inline]
    pub fn each(&self, side: Side, among: Among, mut see: impl FnMut(Reactant)) {
        for mobility in among.mobilities() {
            for &id in self.channels.offers(self.channel, side, mobility) {
                see(self.held(id));
            }
            for &branch in self.named_branches(side, mobility) {
                let kind = self.info.branch(branch).kind;
                self.population
                    .representatives(kind)
                    .iter()
                    .for_each(|&slot| see(Reactant { slot, kind, branch }));
            }
        }
    }

    pub fn collect(&self, side: Side, among: Among) -> Vec<Reactant> {
        let mut offers = Vec::new();
        self.each(side, among, |offer| offers.push(offer));
        offers
    }

    /// A uniform offer, and which instance has it if its kind is only counted.
    #[inline(always)]
    pub fn draw(&self, side: Side, among: Among, stream: &mut Stream) -> (Reactant, u64) {
        let counts = self.counts(side);
        let [nowhere, still, moving] = Mobility::ALL
            .map(|mobility| if among.has(mobility) { counts[mobility] as i64 as u64 } else { 0 });
        let number = stream.below(nowhere + still + moving);
        let (mobility, number) = if number >= nowhere + still {
            (Mobility::Moving, number - nowhere - still)
        } else if number >= nowhere {
            (Mobility::Still, number - nowhere)
        } else {
            (Mobility::Nowhere, number)
        };
        let held = self.channels.offers(self.channel, side, mobility);
        if let Some(&id) = held.get(number as usize) {
            return (self.held(id), 0);
        }
        let named = &self.named.expect("the other offers name it").sides[side][mobility];
        let branch = named.pick((number - held.len() as u64) as i64 as f64);
        let kind = self.info.branch(branch).kind;
        let instance = stream.below(self.population.count(kind));
        match self.population.members(kind).get(instance as usize) {
            Some(&slot) => (Reactant { slot, kind, branch }, 0),
            None => (Reactant { slot: SlotId::NONE, kind, branch }, instance),
        }
    }

    /// A uniform pair of two different holders of a private channel.
    #[inline]
    pub fn draw_holders(&self, stream: &mut Stream) -> [Reactant; 2] {
        let (senders, receivers) = (
            self.channels.all_offers(self.channel, Side::Send),
            self.channels.all_offers(self.channel, Side::Receive),
        );
        loop {
            let sender = self.held(senders[stream.below(senders.len() as u64) as usize]);
            let receiver = self.held(receivers[stream.below(receivers.len() as u64) as usize]);
            if sender.slot != receiver.slot {
                return [sender, receiver];
            }
        }
    }

    /// Chooses between the pairs that are surely in range and the candidates among the others, which
    /// are all of those unless their number is given. It gives a pair if the choice falls on the former.
    #[inline]
    pub fn draw_sure_pair(
        &self,
        candidates: Option<f64>,
        stream: &mut Stream,
    ) -> Option<[Reactant; 2]> {
        let PairCounts { sender_nowhere, receiver_nowhere, sure, located } = self.pairs();
        let located = candidates.unwrap_or(located);
        let among = |stream: &mut Stream| {
            if receiver_nowhere == 0.0
                || stream.uniform() * (sender_nowhere + receiver_nowhere) < sender_nowhere
            {
                [Among::Nowhere, Among::All]
            } else {
                [Among::Located, Among::Nowhere]
            }
        };
        (located == 0.0 || (sure > 0.0 && stream.uniform() * (sure + located) < sure))
            .then(|| self.draw_pair(stream, among))
    }

    /// Draws pairs until the two are different entities, given which senders and receivers to draw from.
    #[inline]
    pub fn draw_pair(
        &self,
        stream: &mut Stream,
        among: impl Fn(&mut Stream) -> [Among; 2],
    ) -> [Reactant; 2] {
        loop {
            let [senders, receivers] = among(stream);
            let (sender, first) = self.draw(Side::Send, senders, stream);
            let (receiver, second) = self.draw(Side::Receive, receivers, stream);
            if (sender.kind, sender.slot, first) != (receiver.kind, receiver.slot, second) {
                return [sender, receiver];
            }
        }
    }
}
