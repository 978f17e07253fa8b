//! The instances that a continuation asks for, before any is placed.

use glam::DVec3;

use super::channel::{Channel, RawChannel};
use super::check::Fault;
use super::limits::Limits;
use super::program::Program;
use crate::base::error::{ErrorKind, Site};
use crate::base::ids::{BranchId, KindId};

/// This many uses of names for processes in one reaction or action are a fault.
const MOST_USES: u64 = 10_000_000;

/// When an instance is placed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Round {
    /// First, with a fixed location.
    Fixed,
    /// Then with `glue` or no location.
    Touching,
    /// Then with `any` or a random distance.
    Random,
    /// Last, those with no position.
    Nowhere,
}

/// The point of a location.
#[derive(Clone, Copy, Debug)]
pub enum Spot<P> {
    /// None is written.
    Unwritten,
    /// This point.
    At(DVec3),
    /// A point that [`Program::locate`] computes in this round or a later one.
    Pending(P, Round),
}

/// The rest of a location: the random distance and the factor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Translation {
    /// The length of the random translation at scale 1.
    pub distance: f64,
    /// What the parent's scale is multiplied by.
    pub factor: f64,
}

impl Translation {
    /// No random translation, and a factor of 1.
    pub const NONE: Self = Self { distance: 0.0, factor: 1.0 };
}

/// An instance that is stored on its own.
pub(crate) struct Product<M: Program> {
    pub state: M::State,
    pub spot: Spot<M::Pending>,
    pub translation: Translation,
    pub site: Site,
    pub round: Round,
    /// Which reactant it comes from.
    pub parent: usize,
    /// Whether its first copy keeps the parent's id.
    pub heir: bool,
    /// The group that begins with this product, if one does.
    pub repeat: Repeat,
}

/// Consecutive products that `n of …` repeats together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Repeat {
    pub products: usize,
    pub times: u64,
}

impl Repeat {
    const ONCE: Self = Self { products: 1, times: 1 };
}

impl<M: Program> Product<M> {
    /// Whether it is of its parent's own kind, where `X.1` counts as `X`.
    #[inline]
    pub fn is_like(&self, parent: KindId) -> bool {
        let root = |kind: KindId| M::INFO.kinds[kind.index()].root;
        root(M::kind(&self.state)) == root(parent)
    }

    /// Whether it goes as near to its parent as it fits.
    #[inline]
    pub fn is_yielding(&self) -> bool {
        matches!(self.spot, Spot::Unwritten) && self.round == Round::Touching
    }
}

impl<M: Program> Clone for Product<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: Program> Copy for Product<M> {}

/// All that one reaction or action creates. The buffers serve every event.
pub(crate) struct Products<M: Program> {
    pub stored: Vec<Product<M>>,
    pub counted: Vec<(KindId, u64)>,
    /// How many instances `stored` stands for.
    pub instances: u64,
    /// How many of them the compiler has proved to be their parent's only product with a position, and
    /// to stay where their parent is.
    pub in_place: usize,
    /// Whether any of them has no position.
    pub has_unlocated: bool,
    /// How many turns the loops over copies have taken.
    turns: u64,
    /// How often names for processes have been used.
    uses: u64,
}

impl<M: Program> Default for Products<M> {
    fn default() -> Self {
        Self {
            stored: Vec::new(),
            counted: Vec::new(),
            instances: 0,
            in_place: 0,
            has_unlocated: false,
            turns: 0,
            uses: 0,
        }
    }
}

impl<M: Program> Products<M> {
    #[inline]
    pub fn clear(&mut self) {
        self.stored.clear();
        self.counted.clear();
        self.has_unlocated = false;
        (self.instances, self.in_place, self.turns, self.uses) = (0, 0, 0, 0);
    }

    /// How many entities there are in all.
    #[inline]
    pub fn total(&self) -> u64 {
        self.counted.iter().fold(self.instances, |sum, entry| sum.saturating_add(entry.1))
    }

    /// Gives a parent's id to one of its products, which begin at `first`: the first of its own
    /// kind, or else the first with a position.
    #[inline]
    pub fn choose_heir(&mut self, first: usize, parent: KindId) {
        let own = &mut self.stored[first..];
        let alike = own.iter().position(|product| product.is_like(parent));
        if let Some(heir) = alike.or_else(|| own.iter().position(|one| one.round != Round::Nowhere))
        {
            own[heir].heir = true;
        }
    }

    /// The products that have parameters and no position, each with its number of copies.
    #[inline]
    pub fn unlocated(&self) -> impl Iterator<Item = (M::State, u64)> {
        self.groups().flat_map(|(group, copies)| {
            let unlocated =
                self.stored[group].iter().filter(|product| product.round == Round::Nowhere);
            unlocated.map(move |product| (product.state, copies))
        })
    }

    /// The groups of products that are repeated together: each one's numbers, and how often.
    #[inline]
    pub fn groups(&self) -> impl Iterator<Item = (std::ops::Range<usize>, u64)> {
        let mut next = 0;
        std::iter::from_fn(move || {
            let Repeat { products: length, times } = self.stored.get(next)?.repeat;
            next += length;
            Some((next - length..next, times))
        })
    }
}

/// A point in the list of products.
pub struct Mark {
    stored: usize,
    counted: usize,
    instances: u64,
}

/// Where generated code puts the instances of one continuation.
pub struct Out<'a, M: Program> {
    pub(crate) products: &'a mut Products<M>,
    /// Makes a fresh channel with a rate and a radius.
    pub(crate) new_channel: &'a mut dyn FnMut(f64, f64) -> RawChannel,
    pub(crate) limits: Limits,
    pub(crate) parent: usize,
    /// The round of an instance with no location, which tells whether the parent has a position.
    pub(crate) unwritten: Round,
}

impl<M: Program> Out<'_, M> {
    /// An instance with neither position nor parameters.
    #[inline]
    pub fn counted(&mut self, kind: KindId) {
        self.products.counted.push((kind, 1));
    }

    /// The instances of a branch that has a row in the tables.
    pub fn tabulated(&mut self, branch: BranchId) {
        self.products.counted.extend(M::INFO.tables.products(branch).iter());
    }

    /// Counts one use of the name for a process that is defined at `site`.
    #[inline]
    pub fn use_name(&mut self, name: &str, site: Site) -> Result<(), Fault> {
        self.products.uses += 1;
        if self.products.uses < MOST_USES { Ok(()) } else { Err(endless(name, site)) }
    }

    /// An instance with parameters and no position.
    #[inline]
    pub fn unlocated(&mut self, state: M::State, site: Site) {
        self.push(state, (Spot::Unwritten, Translation::NONE), site, Round::Nowhere);
        self.products.has_unlocated = true;
    }

    /// An instance with a position.
    #[inline]
    pub fn located(
        &mut self,
        state: M::State,
        spot: Spot<M::Pending>,
        rest: Translation,
        site: Site,
    ) {
        let round = match spot {
            _ if rest.distance > 0.0 => Round::Random,
            Spot::Unwritten => self.unwritten,
            Spot::At(_) => Round::Fixed,
            Spot::Pending(_, round) => round,
        };
        self.push(state, (spot, rest), site, round);
    }

    /// The only instance with a position that a continuation has, whose location is `this` or is not
    /// written.
    #[inline]
    pub fn in_place(&mut self, state: M::State, spot: Spot<M::Pending>, site: Site) {
        self.located(state, spot, Translation::NONE, site);
        self.products.in_place += 1;
        self.products.stored.last_mut().expect("it has just been added").heir = true;
    }

    #[inline]
    fn push(
        &mut self,
        state: M::State,
        at: (Spot<M::Pending>, Translation),
        site: Site,
        round: Round,
    ) {
        let ((spot, translation), parent, repeat) = (at, self.parent, Repeat::ONCE);
        self.products.stored.push(Product {
            state,
            spot,
            translation,
            site,
            round,
            parent,
            heir: false,
            repeat,
        });
        self.products.instances += 1;
    }

    /// `new`.
    #[inline]
    pub fn channel<T>(&mut self, rate: f64, radius: f64) -> Channel<T> {
        Channel::from_raw((self.new_channel)(rate, radius))
    }

    /// Begins the body of `n of …`.
    #[inline]
    pub fn mark(&self) -> Mark {
        let Products { stored, counted, instances, .. } = &*self.products;
        Mark { stored: stored.len(), counted: counted.len(), instances: *instances }
    }

    /// Ends it, for a body that gives the same instances each time. `times` is 1 or more.
    pub fn repeat(&mut self, mark: Mark, times: u64, site: Site) -> Result<(), Fault> {
        let products = &mut *self.products;
        for entry in &mut products.counted[mark.counted..] {
            entry.1 = entry.1.saturating_mul(times);
        }
        let instances = (products.instances - mark.instances).saturating_mul(times);
        products.instances = mark.instances.saturating_add(instances);
        self.limits.check(products.instances, 0, Some(site))?;
        let body = &mut products.stored[mark.stored..];
        let length = body.len();
        match body {
            [] => {}
            [first, ..] if first.repeat.products == length => first.repeat.times *= times,
            _ if body.iter().all(|product| product.repeat == Repeat::ONCE) => {
                body[0].repeat = Repeat { products: length, times }
            }
            _ => {
                for _ in 1..times {
                    products.stored.extend_from_within(mark.stored..mark.stored + length);
                }
            }
        }
        Ok(())
    }

    /// Counts one turn of a loop over copies that each get channels or draws of their own.
    #[inline]
    pub fn turn(&mut self, site: Site) -> Result<(), Fault> {
        self.products.turns += 1;
        self.limits.check_loop(self.products.turns.max(self.products.instances), site)
    }
}

#[cold]
fn endless(name: &str, site: Site) -> Fault {
    let text = format!(
        "`{name}` does not come to an end: one reaction or action has used names for processes \
         {MOST_USES} times"
    );
    Fault::new(ErrorKind::TooManyEntities, text, Some(site))
}
