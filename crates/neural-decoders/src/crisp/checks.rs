//! The votes of a code's lightest parity checks, as a fixed input of a network.
//!
//! A small network does not learn a parity of eight or more terms by gradient. So it may be given,
//! for each position, the sum over the lightest checks through it of the product of their other
//! terms. That is one round of belief propagation on those checks, and has no learned part.

use polar_core::{BuildError, Encoder, PolarCode};

/// The longest code whose checks can be used. A word is held in a `u64`.
pub(super) const MAX_N: usize = 64;

/// The most frozen bits. The dual code has two to that power of words, and all are weighed.
const MAX_FROZEN: usize = 20;

/// The frames that are worked on side by side.
pub(super) const LANES: usize = 16;

/// The mean magnitude of the votes, where that of the frame is 1.
const VOTE_SIZE: f32 = 0.4;

/// One number for each frame.
type Lanes = [f32; LANES];

/// The nonzero words of least weight in a code's dual.
#[derive(Clone, Debug)]
pub(super) struct Checks {
    n: usize,
    weight: usize,
    /// The positions of each check, one check after another.
    positions: Vec<u8>,
}

impl Checks {
    /// Refuses a code whose checks cannot be listed.
    pub(super) fn check_code(code: &PolarCode) -> Result<(), BuildError> {
        let n = code.n();
        let frozen = n - code.information().len();
        if n <= MAX_N && (1..=MAX_FROZEN).contains(&frozen) {
            return Ok(());
        }
        let rule = format!(
            "needs n up to {MAX_N} and 1 to {MAX_FROZEN} frozen bits, but this code has n = {n} \
             and {frozen}; remove it"
        );
        Err(BuildError::setting("checks", true, rule))
    }

    /// For a code that [`check_code`](Self::check_code) accepts, and that has no CRC.
    pub(super) fn new(bare: &PolarCode) -> Self {
        let n = bare.n();
        let basis = dual_basis(bare);
        // In the order of a Gray code, each word differs from the last by one word of the basis.
        let words = (1u32..1 << basis.len()).scan(0, |word, count| {
            *word ^= basis[count.trailing_zeros() as usize];
            Some(*word)
        });
        let weight = words.clone().map(u64::count_ones).min().expect("a bit is frozen");
        let lightest = words.filter(|word| word.count_ones() == weight);
        let positions = lightest.flat_map(|word| (0..n as u8).filter(move |j| word >> j & 1 == 1));
        Self { n, weight: weight as usize, positions: positions.collect() }
    }

    /// Adds the votes to each of up to [`LANES`] frames.
    pub(super) fn add_votes(&self, frames: &mut [f32]) {
        let mut soft_bits = [[0.0; LANES]; MAX_N];
        for (lane, frame) in frames.chunks(self.n).enumerate() {
            for (soft_bit, &x) in soft_bits.iter_mut().zip(frame) {
                // This has the shape of tanh, and rounds alike on every machine.
                soft_bit[lane] = x / (1.0 + x * x).sqrt();
            }
        }
        let votes = self.votes(&soft_bits);
        for (lane, frame) in frames.chunks_mut(self.n).enumerate() {
            let total = votes[..self.n].iter().fold(1e-20, |sum, vote| sum + vote[lane].abs());
            let scale = VOTE_SIZE * self.n as f32 / total;
            for (x, vote) in frame.iter_mut().zip(&votes) {
                *x += scale * vote[lane];
            }
        }
    }

    /// The product of a check's other terms is that of the earlier ones times that of the later.
    fn votes(&self, soft_bits: &[Lanes; MAX_N]) -> [Lanes; MAX_N] {
        let times = |a: Lanes, b: Lanes| -> Lanes { std::array::from_fn(|lane| a[lane] * b[lane]) };
        let mut votes = [[0.0; LANES]; MAX_N];
        let mut earlier = [[0.0; LANES]; MAX_N];
        for check in self.positions.chunks(self.weight) {
            let mut product = [1.0; LANES];
            for (earlier, &position) in earlier.iter_mut().zip(check) {
                *earlier = product;
                product = times(product, soft_bits[usize::from(position)]);
            }
            let mut later = [1.0; LANES];
            for (&earlier, &position) in earlier.iter().zip(check).rev() {
                let position = usize::from(position);
                for (vote, others) in votes[position].iter_mut().zip(times(earlier, later)) {
                    *vote += others;
                }
                later = times(later, soft_bits[position]);
            }
        }
        votes
    }
}

/// Starts from all words, and for each row of the generator keeps those that are orthogonal to it.
fn dual_basis(bare: &PolarCode) -> Vec<u64> {
    let mut basis: Vec<u64> = (0..bare.n()).map(|position| 1 << position).collect();
    for bit in 0..bare.k() {
        let mut unit = vec![0; bare.k()];
        unit[bit] = 1;
        let mut codeword = vec![0; bare.n()];
        bare.encode_into(&unit, &mut codeword).expect("a unit vector is a payload");
        let row = codeword.iter().rev().fold(0, |row, &x| row << 1 | u64::from(x));
        let is_odd = |word: u64| (word & row).count_ones() % 2 == 1;
        let odd = basis.iter().position(|&word| is_odd(word)).expect("the rows are independent");
        let removed = basis.swap_remove(odd);
        basis.iter_mut().filter(|word| is_odd(**word)).for_each(|word| *word ^= removed);
    }
    basis
}

#[cfg(test)]
mod tests {
    use super::*;

    fn code(n: usize, k: usize) -> PolarCode {
        PolarCode::builder(n, k).build().unwrap()
    }

    #[test]
    fn a_self_dual_code_has_its_own_lightest_words_as_checks() {
        // Polar(32,16) is RM(2,5), which has 620 words of weight 8.
        let code = code(32, 16);
        let checks = Checks::new(&code);
        assert_eq!((checks.weight, checks.positions.len()), (8, 620 * 8));
        let codeword = code.encode(&[1, 0, 1, 1, 0, 0, 1, 0, 1, 1, 1, 0, 0, 0, 1, 0]).unwrap();
        for check in checks.positions.chunks(8) {
            assert_eq!(check.iter().fold(0, |sum, &j| sum ^ codeword[usize::from(j)]), 0);
        }
    }

    #[test]
    fn votes_follow_their_definition() {
        let checks = Checks::new(&code(8, 4));
        let frame = [0.9f32, -0.2, 1.4, 0.0, -1.1, 0.6, 2.0, 0.3];
        let vote = |position: u8| -> f32 {
            let through = checks.positions.chunks(4).filter(|check| check.contains(&position));
            let product = |check: &[u8]| -> f32 {
                let others = check.iter().filter(|&&other| other != position);
                others.map(|&j| frame[usize::from(j)]).map(|x| x / x.hypot(1.0)).product()
            };
            through.map(product).sum()
        };
        let mean = (0..8).map(|position| vote(position).abs()).sum::<f32>() / 8.0;

        // A frame of erasures has no votes.
        let mut frames = [[0.0; 8], frame].concat();
        checks.add_votes(&mut frames);
        assert_eq!(frames[..8], [0.0; 8]);
        for position in 0..8 {
            let wanted = frame[position] + VOTE_SIZE * vote(position as u8) / mean;
            assert!((frames[8 + position] - wanted).abs() < 1e-5, "position {position}");
        }
    }

    #[test]
    fn a_code_with_too_many_checks_or_none_is_refused() {
        for (n, k) in [(64, 22), (128, 120), (16, 16)] {
            let message = Checks::check_code(&code(n, k)).unwrap_err().to_string();
            assert!(message.contains("1 to 20 frozen bits"), "{message}");
        }
    }
}
