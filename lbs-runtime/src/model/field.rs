//! An entity's parameters as a row of leaves.

use glam::DVec3;

use super::channel::{Channel, RawChannel};

/// A value with no parts.
#[derive(Clone, Copy, Debug)]
pub enum Leaf {
    /// An `fl`.
    Number(f64),
    /// A `bool`.
    Bool(bool),
    /// A channel.
    Channel(RawChannel),
}

/// Reads leaves back from the words of a stored state.
pub struct Reader<'a> {
    pub(crate) words: &'a [u64],
    /// The channel that each stored number stands for.
    pub(crate) channels: &'a [RawChannel],
}

impl Reader<'_> {
    /// The next parameter.
    pub fn field<T: Field>(&mut self) -> Option<T> {
        T::read(self)
    }

    fn word(&mut self) -> Option<u64> {
        self.words.split_off_first().copied()
    }
}

/// The type of a parameter.
pub trait Field: Sized {
    /// Shows its leaves from left to right.
    fn leaves(&self, see: &mut impl FnMut(Leaf));

    /// Takes its leaves from the reader.
    fn read(reader: &mut Reader<'_>) -> Option<Self>;
}

/// Shows the leaves of the parameter of this number.
#[inline]
pub fn leaves(field: &impl Field, parameter: usize, see: &mut impl FnMut(usize, Leaf)) {
    field.leaves(&mut |leaf| see(parameter, leaf));
}

impl Field for f64 {
    #[inline]
    fn leaves(&self, see: &mut impl FnMut(Leaf)) {
        see(Leaf::Number(*self));
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        reader.word().map(Self::from_bits)
    }
}

impl Field for bool {
    #[inline]
    fn leaves(&self, see: &mut impl FnMut(Leaf)) {
        see(Leaf::Bool(*self));
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        reader.word().map(|word| word != 0)
    }
}

impl Field for DVec3 {
    #[inline]
    fn leaves(&self, see: &mut impl FnMut(Leaf)) {
        (self.x, self.y, self.z).leaves(see);
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        reader.field::<(f64, f64, f64)>().map(Self::from)
    }
}

impl<T> Field for Channel<T> {
    #[inline]
    fn leaves(&self, see: &mut impl FnMut(Leaf)) {
        see(Leaf::Channel(self.raw()));
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        let number = usize::try_from(reader.word()?).ok()?;
        reader.channels.get(number).copied().map(Self::from_raw)
    }
}

impl Field for () {
    #[inline]
    fn leaves(&self, _: &mut impl FnMut(Leaf)) {}

    fn read(_: &mut Reader<'_>) -> Option<Self> {
        Some(())
    }
}

macro_rules! tuples {
    () => {};
    ($first:ident $First:ident $($part:ident $Part:ident)*) => {
        impl<$First: Field, $($Part: Field),*> Field for ($First, $($Part),*) {
            #[inline]
            fn leaves(&self, see: &mut impl FnMut(Leaf)) {
                let ($first, $($part),*) = self;
                $first.leaves(see);
                $($part.leaves(see);)*
            }

            fn read(reader: &mut Reader<'_>) -> Option<Self> {
                Some(($First::read(reader)?, $($Part::read(reader)?),*))
            }
        }
        tuples!($($part $Part)*);
    };
}

tuples!(a A b B c C d D e E f F g G h H i I j J k K l L);
