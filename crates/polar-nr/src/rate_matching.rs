//! Clauses 5.4.1.1 and 5.4.1.2: sub-block interleaving, and the selection of the bits to send.

use std::ops::Range;

/// Table 5.4.1.1-1.
const PATTERN: [u8; 32] = [
    0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19, 12, 20, 13, 21, 14, 22, 15, 23, 24, 25,
    26, 28, 27, 29, 30, 31,
];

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

    /// The codeword's position for each bit that is sent.
    pub(crate) fn sent(self) -> impl Iterator<Item = usize> {
        let first = if self.mode == RateMatching::Puncturing { self.n - self.e } else { 0 };
        self.interleaved(first..first + self.e)
    }

    /// The codeword's positions that are not sent.
    pub(crate) fn unsent(self) -> impl Iterator<Item = usize> {
        self.interleaved(match self.mode {
            RateMatching::Repetition => 0..0,
            RateMatching::Puncturing => 0..self.n - self.e,
            RateMatching::Shortening => self.e..self.n,
        })
    }

    /// `J(i)` for these places in the circular buffer.
    fn interleaved(self, places: Range<usize>) -> impl Iterator<Item = usize> {
        let block = self.n / 32;
        places.map(move |i| usize::from(PATTERN[i / block % 32]) * block + i % block)
    }
}
