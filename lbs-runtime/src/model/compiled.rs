//! What the macro makes of a model.

use std::fmt::Debug;
use std::hash::Hash;

use super::program::Program;
use crate::base::ids::KindId;

/// A compiled model with values for its parameters.
///
/// [`bioscape!`](crate::bioscape) implements it for the `Model` of the module that it writes. Do not
/// implement it by hand: its hidden parts change between releases.
pub trait Model: Clone + Default + Send + Sync + Program<State = <Self as Model>::Entity> {
    /// The generated enum with a variant for each definition, which holds its parameters.
    type Entity: Copy + PartialEq + Debug + Send + Sync + 'static;

    /// The generated enum of the definitions alone.
    type Kind: Copy + Eq + Ord + Hash + Debug + Send + Sync + 'static;

    #[doc(hidden)]
    const KINDS: &'static [Self::Kind];

    #[doc(hidden)]
    fn kind_id(kind: Self::Kind) -> KindId;
}
