//! What the frozen bits of a PAC code, or parity-check bits, say about `u`.
//!
//! Such bits make `u` a word of an outer code, whose trellis has the states of
//! [`polar_core::dynamic`]. The BCJR algorithm on it takes the messages that reach `u`, and gives
//! back the extrinsic ones. A cost is a negative logarithm of a probability.

use polar_core::{BuildError, PolarCode};
use polar_simd::{
    Row,
    math::softplus_neg,
    vector::{f32x16, prelude::*},
};

/// The most bits of state. The work doubles with each.
const MAX_STATE_BITS: usize = 8;

/// The cost of what cannot happen. It is above any sum of LLRs, and three of it are still finite.
const IMPOSSIBLE: f32 = 1e37;

/// The costs of 16 frames, with a row for each state.
pub(crate) struct Trellis {
    code: PolarCode,
    taps: Vec<u8>,
    is_exact: bool,
    clip: f32,
    /// Of the positions so far, and room for those of the next.
    forward: Vec<Row<f32>>,
    next: Vec<Row<f32>>,
    /// For each position, of all later ones.
    backward: Vec<Row<f32>>,
    /// The a-posteriori LLR of each information bit, before any convolution.
    pub(crate) beliefs: Vec<Row<f32>>,
}

fn state_bits(code: &PolarCode) -> usize {
    let delays = code.taps().iter().rposition(|&tap| tap == 1).unwrap_or(0);
    delays + code.parity_checks().len()
}

impl Trellis {
    /// The bytes of the trellis and its priors. A code whose frozen bits are all zero needs none.
    pub(crate) fn memory(code: &PolarCode) -> Result<u64, BuildError> {
        let bits = state_bits(code);
        if bits > MAX_STATE_BITS {
            let reason = format!(
                "the trellis of its frozen bits has 2^{bits} states, past the limit of \
                 2^{MAX_STATE_BITS}; use fewer taps or parity checks, or SC, SCL or Fano"
            );
            return Err(BuildError::Unsuited { decoder: "BP or SCAN", reason });
        }
        let n = code.n() as u64;
        let rows = if code.is_dynamic() { ((n + 2) << bits) + 2 * n } else { 0 };
        Ok(rows * size_of::<Row<f32>>() as u64)
    }

    pub(crate) fn new(code: &PolarCode, is_exact: bool, clip: f32) -> Self {
        let states = 1 << state_bits(code);
        Self {
            code: code.clone(),
            taps: code.taps(),
            is_exact,
            clip,
            forward: Row::zeros(states),
            next: Row::zeros(states),
            backward: Row::zeros(code.n() * states),
            beliefs: Row::zeros(code.n()),
        }
    }

    /// Runs the whole algorithm, from the `incoming` LLRs of `u` to the `outgoing` ones.
    pub(crate) fn sweep<S: Simd>(
        &mut self,
        simd: S,
        incoming: &[Row<f32>],
        outgoing: &mut [Row<f32>],
    ) {
        self.start(simd, incoming);
        for position in 0..self.code.n() {
            outgoing[position] = self.step(simd, position, &incoming[position]);
        }
    }

    /// Runs the backward recursion, and starts the forward one.
    pub(crate) fn start<S: Simd>(&mut self, simd: S, incoming: &[Row<f32>]) {
        simd.vectorize(
            #[inline(always)]
            || {
                let states = self.forward.len();
                // The last position keeps its costs of zero, since any state may be the last.
                for position in (1..self.code.n()).rev() {
                    let costs = bit_costs(incoming[position].load(simd));
                    for state in 0..states {
                        let mut total = f32x16::splat(simd, IMPOSSIBLE);
                        for (u, next) in branches(&self.code, position, state) {
                            let later = self.backward[position * states + next].load(simd);
                            total = self.either(total, costs[u] + later);
                        }
                        self.backward[(position - 1) * states + state].store(total);
                    }
                }
                self.forward.fill(Row([IMPOSSIBLE; 16]));
                self.forward[0] = Row::default();
            },
        );
    }

    /// Takes the forward recursion past `position`, and returns the extrinsic LLR of `u` there.
    pub(crate) fn step<S: Simd>(&mut self, simd: S, position: usize, llr: &Row<f32>) -> Row<f32> {
        simd.vectorize(
            #[inline(always)]
            || {
                let states = self.forward.len();
                let cancels = self.code.rule(position).cancels() as usize;
                let costs = bit_costs(llr.load(simd));
                let mut of_u = [f32x16::splat(simd, IMPOSSIBLE); 2];
                let mut of_v = of_u;
                self.next.fill(Row([IMPOSSIBLE; 16]));
                for state in 0..states {
                    let earlier = self.forward[state].load(simd);
                    for (u, next) in branches(&self.code, position, state) {
                        let others = earlier + self.backward[position * states + next].load(simd);
                        let v = u ^ usize::from(state & cancels != 0);
                        of_u[u] = self.either(of_u[u], others);
                        of_v[v] = self.either(of_v[v], others + costs[u]);
                        let total = self.either(self.next[next].load(simd), earlier + costs[u]);
                        self.next[next].store(total);
                    }
                }
                std::mem::swap(&mut self.forward, &mut self.next);
                self.beliefs[position].store((of_v[1] - of_v[0]).max(-self.clip).min(self.clip));
                let mut extrinsic = Row::default();
                extrinsic.store((of_u[1] - of_u[0]).max(-self.clip).min(self.clip));
                extrinsic
            },
        )
    }

    /// The cost that one of two things happens.
    #[inline(always)]
    fn either<S: Simd>(&self, a: f32x16<S>, b: f32x16<S>) -> f32x16<S> {
        if self.is_exact { a.min(b) - softplus_neg((a - b).abs()) } else { a.min(b) }
    }

    /// Turns the information bits, with zeros at the frozen positions, into `u`.
    pub(crate) fn encode(&self, words: &mut [u64]) {
        for position in (0..words.len()).rev() {
            for delay in 1..self.taps.len().min(position + 1) {
                words[position] ^= words[position - delay] * u64::from(self.taps[delay]);
            }
        }
        for check in self.code.parity_checks() {
            words[check.position] = check.sources.iter().fold(0, |sum, &at| sum ^ words[at]);
        }
    }
}

/// The costs of a 0 and of a 1, of which the smaller is zero.
#[inline(always)]
fn bit_costs<S: Simd>(llr: f32x16<S>) -> [f32x16<S>; 2] {
    [(-llr).max(0.0), llr.max(0.0)]
}

/// The values that `u` may take in a state, each with the state that follows.
#[inline(always)]
fn branches(
    code: &PolarCode,
    position: usize,
    state: usize,
) -> impl Iterator<Item = (usize, usize)> + use<> {
    let rule = code.rule(position);
    let frozen_bit = usize::from(rule.frozen_bit(state as u32));
    let values = if code.is_frozen(position) { frozen_bit..frozen_bit + 1 } else { 0..2 };
    values.map(move |u| (u, rule.advance(state as u32, u == 1) as usize))
}

#[cfg(test)]
mod tests {
    use polar_core::{Encoder, Isa, Layout, dynamic::ParityCheck, transform::transform};
    use polar_simd::dispatch;

    use super::*;

    /// Weighs all codewords, with the true sum of their probabilities or with the largest alone.
    #[test]
    fn a_sweep_gives_the_marginals_of_exhaustive_search() {
        let checks = vec![ParityCheck::new(8, vec![7]), ParityCheck::new(12, vec![7, 11])];
        let with_checks =
            |positions: &[usize]| Layout::new(positions.to_vec()).parity_checks(checks);
        let codes = [
            PolarCode::builder(16, 7).taps(&[1, 0, 1, 1]).build().unwrap(),
            PolarCode::builder(16, 5).build_with(with_checks).unwrap(),
        ];
        let llr: Vec<f32> = (0..16).map(|i| (i * 7 % 11) as f32 * 0.45 - 2.1).collect();
        for (code, is_exact) in codes.iter().flat_map(|code| [(code, false), (code, true)]) {
            let join = |sum: f32, term: f32| if is_exact { sum + term } else { sum.max(term) };
            let mut of_u = [[0.0f32; 2]; 16];
            let mut of_v = of_u;
            for word in 0..1 << code.k() {
                let payload: Vec<u8> = (0..code.k()).map(|bit| word >> bit & 1).collect();
                let mut u = vec![0; 16];
                code.encode_into(&payload, &mut u).unwrap();
                transform(&mut u);
                let cost: f32 = u.iter().zip(&llr).map(|(&bit, llr)| f32::from(bit) * llr).sum();
                for (sums, &bit) in of_u.iter_mut().zip(&u).chain(of_v.iter_mut().zip(&payload)) {
                    sums[usize::from(bit)] = join(sums[usize::from(bit)], (-cost).exp());
                }
            }

            let mut trellis = Trellis::new(code, is_exact, 50.0);
            let incoming: Vec<_> = llr.iter().map(|&llr| Row([llr; 16])).collect();
            let mut outgoing = Row::zeros(16);
            dispatch!(Isa::best(), simd => trellis.sweep(simd, &incoming, &mut outgoing));
            for (position, [zero, one]) in of_u.into_iter().enumerate() {
                let wanted = ((zero / one).ln() - llr[position]).min(50.0);
                assert!((outgoing[position].0[0] - wanted).abs() < 1e-3, "u at {position}");
            }
            for (&position, [zero, one]) in code.information().iter().zip(of_v) {
                let belief = trellis.beliefs[position].0[0];
                assert!((belief - (zero / one).ln()).abs() < 1e-3, "v at {position}");
            }
        }
    }
}
