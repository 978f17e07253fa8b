//! The numbers of kinds, branches, channels, laws, reactions and entities.

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident($number:ty);)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        pub struct $name(pub $number);

        impl $name {
            /// The index into the tables that have an entry for each.
            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
pub(crate) use ids;

ids! {
    /// A kind of entity, by its place in the order of definition.
    KindId(u16);
    /// A branch, by its place among all of the model's branches.
    BranchId(u32);
    /// A channel. The top-level ones come first, and the id of a private one is used again once it
    /// has ended.
    ChannelId(u32);
    /// A rate that reads the time or a count.
    LawId(u32);
    /// A `reaction`, by its place among them.
    ReactionId(u32);
    /// An entity that is stored on its own. It keeps its slot for life, and then another may get it.
    SlotId(u32);
}

impl SlotId {
    /// No entity, or any entity of a kind that is only counted.
    pub const NONE: Self = Self(u32::MAX);
}
