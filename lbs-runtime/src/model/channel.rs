//! Channels as values.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use crate::base::ids::ChannelId;

/// A channel without its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct RawChannel {
    /// Its id.
    pub id: ChannelId,
    /// How many channels have had that id before.
    pub generation: u32,
}

/// A channel whose messages have the type `T`.
///
/// Two entities hold the same channel exactly if their values are equal, so a `HashMap` from
/// channels to entities follows the bonds of a filament. A channel belongs to the simulation that
/// made it and to its clones, and ends when the last entity that holds it does.
pub struct Channel<T> {
    raw: RawChannel,
    messages: PhantomData<fn(T) -> T>,
}

impl<T> Channel<T> {
    pub(crate) const fn from_raw(raw: RawChannel) -> Self {
        Self { raw, messages: PhantomData }
    }

    pub(crate) const fn raw(self) -> RawChannel {
        self.raw
    }
}

/// The top-level channel of this number.
pub const fn global_channel<T>(index: u32) -> Channel<T> {
    Channel::from_raw(RawChannel { id: ChannelId(index), generation: 0 })
}

/// A channel without its type.
#[inline]
pub const fn raw_channel<T>(channel: Channel<T>) -> RawChannel {
    channel.raw
}

// Derived implementations would ask the same of `T`.

impl<T> Clone for Channel<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Channel<T> {}

impl<T> PartialEq for Channel<T> {
    fn eq(&self, other: &Self) -> bool {
        self.raw == other.raw
    }
}

impl<T> Eq for Channel<T> {}

impl<T> PartialOrd for Channel<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Ord for Channel<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.raw.cmp(&other.raw)
    }
}

impl<T> Hash for Channel<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.raw.hash(state);
    }
}

impl<T> fmt::Debug for Channel<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Channel({}.{})", self.raw.id.0, self.raw.generation)
    }
}
