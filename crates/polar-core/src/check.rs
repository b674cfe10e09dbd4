//! The CRC as a matrix over GF(2), so that it needs no shift register and takes 64 frames at once.

use crc5g::Crc;
use polar_simd::vector::{mask64x8, prelude::*, u64x8};

pub(crate) struct Check {
    /// For each payload bit, the parity bits that it toggles. The first one sent is the lowest.
    columns: Vec<u64>,
    /// The parity bits of the all-zero payload.
    mask: u64,
    bits: usize,
}

impl Check {
    pub(crate) fn new(crc: Option<Crc>, k: usize, mask: u64) -> Self {
        let Some(crc) = crc else { return Self { columns: Vec::new(), mask: 0, bits: 0 } };
        let mut columns = vec![0; k];
        let mut register = crc.step(0, true);
        for column in columns.iter_mut().rev() {
            *column = register.reverse_bits() >> (64 - crc.bits());
            register = crc.step(register, false);
        }
        Self { columns, mask, bits: crc.bits() }
    }

    /// The parity bits of one payload, the first in the lowest bit.
    #[inline(always)]
    pub(crate) fn parity(&self, payload: &[u8]) -> u64 {
        let terms = self.columns.iter().zip(payload);
        terms.fold(self.mask, |parity, (column, &bit)| {
            parity ^ (column & u64::from(bit).wrapping_neg())
        })
    }

    /// The parity bits of 64 payloads, one word per bit.
    #[inline(always)]
    pub(crate) fn parity_lanes<S: Simd>(&self, simd: S, payloads: &[u64]) -> [u64; 64] {
        let mut parity = [0; 64];
        for first in (0..self.bits).step_by(8) {
            let zero = u64x8::splat(simd, 0);
            let mut sum = mask64x8::from_bitmask(simd, self.mask >> first).select(!zero, zero);
            for (column, &word) in self.columns.iter().zip(payloads) {
                sum = mask64x8::from_bitmask(simd, column >> first).select(sum ^ word, sum);
            }
            sum.store_slice(&mut parity[first..first + 8]);
        }
        parity
    }
}
