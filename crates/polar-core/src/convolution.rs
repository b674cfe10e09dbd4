//! The convolution of Arıkan's "From Sequential Decoding to Channel Polarization and Back Again":
//! `u_i = v_i + Σ c_j·v_(i−j)`, where `v` holds the message and zeros. A polar code has no taps.

use std::ops::BitXorAssign;

use crate::{CodeError, transform::transform};

/// The taps after the first, `c_1` in the lowest bit.
///
/// A decoder keeps a state that starts at zero. Its lowest bit is what the past adds to the next `u`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Taps(pub u32);

impl Taps {
    pub(crate) fn new(taps: &[u8]) -> Result<Self, CodeError> {
        match taps {
            _ if taps.len() > 32 => Err(CodeError::TooManyTaps(taps.len())),
            [1, rest @ ..] if rest.iter().all(|&tap| tap <= 1) => {
                Ok(Self(rest.iter().rfold(0, |bits, &tap| bits << 1 | u32::from(tap))))
            }
            _ => Err(CodeError::Taps(taps.to_vec())),
        }
    }

    #[inline(always)]
    pub fn is_none(self) -> bool {
        self.0 == 0
    }

    /// The state after a position at which `u` was decided.
    #[inline(always)]
    pub fn advance(self, state: u32, u: bool) -> u32 {
        (state >> 1) ^ if u == (state & 1 == 1) { 0 } else { self.0 }
    }

    /// What the items of `v` before position `i` add to `u_i`.
    #[inline(always)]
    fn feedback<T: Copy + Default + BitXorAssign>(self, v: &[T], i: usize) -> T {
        let (mut taps, mut sum) = (self.0, T::default());
        while taps != 0 && (taps.trailing_zeros() as usize) < i {
            sum ^= v[i - 1 - taps.trailing_zeros() as usize];
            taps &= taps - 1;
        }
        sum
    }

    /// Turns `v` into `u`.
    pub(crate) fn convolve<T: Copy + Default + BitXorAssign>(self, items: &mut [T]) {
        self.add_feedback(items, (0..items.len()).rev());
    }

    /// Turns `u` into `v`.
    pub(crate) fn deconvolve<T: Copy + Default + BitXorAssign>(self, items: &mut [T]) {
        self.add_feedback(items, 0..items.len());
    }

    fn add_feedback<T: Copy + Default + BitXorAssign>(
        self,
        items: &mut [T],
        positions: impl Iterator<Item = usize>,
    ) {
        if !self.is_none() {
            for i in positions {
                let feedback = self.feedback(items, i);
                items[i] ^= feedback;
            }
        }
    }

    /// Turns `u` into `v`, for one frame packed 64 positions to a word.
    pub(crate) fn deconvolve_packed(self, words: &mut [u64]) {
        let mut state = 0;
        for word in words.iter_mut().filter(|_| !self.is_none()) {
            let u = *word;
            for i in 0..64 {
                *word ^= u64::from(state & 1) << i;
                state = self.advance(state, u >> i & 1 == 1);
            }
        }
    }
}

/// The `v` decided so far in up to 64 frames, one word per position.
pub struct History<'a> {
    pub taps: Taps,
    pub v: &'a mut [u64],
}

impl History<'_> {
    /// Notes the decisions `u` at an information position.
    #[inline(never)]
    pub fn decided(&mut self, position: usize, u: u64) {
        self.v[position] = u ^ self.taps.feedback(self.v, position);
    }

    /// Sets the partial sums of the frozen positions from `start` on.
    #[inline(never)]
    pub fn frozen(&mut self, start: usize, sums: &mut [u64]) {
        for (position, sum) in (start..).zip(&mut *sums) {
            *sum = self.taps.feedback(self.v, position);
            self.v[position] = 0;
        }
        transform(sums);
    }
}
