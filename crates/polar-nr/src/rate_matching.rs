//! Clauses 5.4.1.1 and 5.4.1.2: sub-block interleaving, and the selection of the bits to send.

use polar_core::BitSelection;

/// How the `N` bits of the mother code become the `E` that are sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RateMatching {
    /// All are sent, and the first `E − N` again. The receiver adds up their LLRs.
    Repetition,
    /// The first `N − E` are left out. The receiver knows nothing of them.
    Puncturing,
    /// The last `N − E` are made zero and left out. The receiver is certain of them.
    Shortening,
}

/// The rate matching of one code block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Selection {
    pub(crate) mode: RateMatching,
    pub(crate) n: usize,
    pub(crate) e: usize,
}

impl Selection {
    /// For `k` bits of payload and CRC.
    pub(crate) fn new(k: usize, n: usize, e: usize) -> Self {
        let mode = match () {
            () if e >= n => RateMatching::Repetition,
            () if 16 * k <= 7 * e => RateMatching::Puncturing,
            () => RateMatching::Shortening,
        };
        Self { mode, n, e }
    }

    /// The bits that are sent, before any interleaver of the channel.
    pub(crate) fn bits(self) -> BitSelection {
        let select = match self.mode {
            RateMatching::Repetition => BitSelection::repeated,
            RateMatching::Puncturing => BitSelection::punctured,
            RateMatching::Shortening => BitSelection::shortened,
        };
        select(self.n, self.e).expect("the mode suits the lengths")
    }
}
