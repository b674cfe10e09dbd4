//! The order in which the bits of a frame go into QAM symbols.

use polar_core::triangular_order;

use crate::Random;

/// A permutation of each frame before it is modulated. The receiver undoes it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interleaver {
    /// Neighbouring bits share a symbol.
    #[default]
    None,
    /// The one that TS 38.212 has for the uplink, in clause 5.4.1.3.
    Triangular,
    /// A pseudo-random permutation. It depends only on the frame's length, and not on the seed.
    Random,
}

impl Interleaver {
    /// The positions of a frame of `len` bits, in the order in which they are sent.
    pub fn order(self, len: usize) -> Vec<usize> {
        match self {
            Self::None => (0..len).collect(),
            Self::Triangular => triangular_order(len).collect(),
            Self::Random => {
                // The shuffle is written out, because `rand` may change its own between releases.
                let mut random = Random::new([0; 32], len as u64);
                let mut order: Vec<usize> = (0..len).collect();
                for last in (1..len).rev() {
                    order.swap(last, (random.next_u64() % (last as u64 + 1)) as usize);
                }
                order
            }
        }
    }
}
