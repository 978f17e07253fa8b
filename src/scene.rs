//! What the outputs see of a simulation: its entities in space, and its reactions.

use lbs_runtime::__private::KindId;

/// A box thickened by a radius. Every shape is one: a sphere has no box, a cuboid no radius, a
/// capsule a box that is long along x alone, and a point neither.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Form {
    /// Half of the box's sides.
    pub half: [f64; 3],
    pub radius: f64,
}

/// The boundary of a space, or of a hole in one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Outline {
    pub centre: [f64; 3],
    pub form: Form,
}

/// The parts of a picture that stay the same throughout a run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scene {
    /// For each kind its shape at scale 1, if it has a position.
    pub forms: Vec<Option<Form>>,
    /// The entities' spaces and their holes, each once.
    pub outlines: Vec<Outline>,
    /// The box of `directive periodic`.
    pub period: Option<Outline>,
}

/// An entity with a position, as a sample finds it.
pub(crate) trait Sighting {
    fn id(&self) -> u64;
    fn kind(&self) -> KindId;
    fn position(&self) -> [f64; 3];
    fn scale(&self) -> f64;

    /// Appends its parameters from left to right, with tuples flattened. For each kind the sorts
    /// are the same in every entity.
    fn fields(&self, fields: &mut Vec<Field>);
}

/// One number, truth value or channel among an entity's parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Field {
    /// The parameter that holds it, as an index into its kind's `fields`.
    pub parameter: usize,
    pub value: Value,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value {
    Number(f64),
    Bool(bool),
    /// A top-level channel, as an index into the model's `channels`.
    Global(u32),
    /// A private channel, by a number that no other channel has at this time.
    Private(u32),
}

/// A delay or a communication that took place.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reaction {
    pub time: f64,
    /// The line of the delay, or of the sender's branch.
    pub line: u32,
    /// The sender comes first.
    pub reactants: Vec<Party>,
    pub products: Vec<Party>,
}

/// A reactant, or equal products.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Party {
    pub kind: KindId,
    /// It has one if it has a position.
    pub id: Option<u64>,
    pub copies: u64,
}
