//! SCL as it is defined: each path is a list of decisions, and each LLR is computed afresh. The
//! vectorized decoder is tested against it.

use polar_core::{Decoder, FrameError, Outcome, Verdict, transform::transform};
use sc_decoders::Arithmetic;

use crate::{Extensions, SclBuilder, selection::moves};

/// The list decoder without vectors, shortcuts or shared work. It takes time `L·n²`, and allocates.
pub struct PlainScl(SclBuilder);

#[derive(Clone)]
struct Path {
    u: Vec<u8>,
    metric: f32,
    /// The state that frozen bits depend on.
    state: u32,
}

impl PlainScl {
    pub(crate) fn new(settings: SclBuilder) -> Self {
        Self(settings)
    }

    fn extend(&self, path: &Path, llr: f32, bit: bool) -> Path {
        let agreeing = if self.0.arithmetic.is_exact() { (-llr.abs()).exp().ln_1p() } else { 0.0 };
        Path {
            u: [&path.u[..], &[u8::from(bit)]].concat(),
            metric: path.metric + agreeing + if bit == (llr < 0.0) { 0.0 } else { llr.abs() },
            state: self.0.code.rule(path.u.len()).advance(path.state, bit),
        }
    }

    fn fork(&mut self, paths: &mut [Path], llr: &[f32], position: usize) {
        let (list, this) = (paths.len(), &*self);
        let each = |against| {
            paths
                .iter()
                .zip(llr)
                .map(move |(path, &llr)| this.extend(path, llr, (llr < 0.0) != against))
        };
        let extended: Vec<Path> = each(false).chain(each(true)).collect();
        let metrics: Vec<f32> = extended.iter().map(|path| path.metric).collect();

        let mut survivors = vec![false; 2 * list];
        if let Some(selection) = &mut self.0.selection {
            selection.select(&Extensions { metrics: &metrics, llr, position }, &mut survivors);
        } else {
            let mut order: Vec<usize> = (0..2 * list).collect();
            order.sort_by(|&a, &b| metrics[a].total_cmp(&metrics[b]));
            order[..list].iter().for_each(|&i| survivors[i] = true);
        }
        let moves: Vec<_> = moves(&metrics, &mut survivors).collect();
        for (slot, path) in paths.iter_mut().enumerate() {
            *path = Path {
                metric: if survivors[slot] { metrics[slot] } else { f32::INFINITY },
                ..extended[slot].clone()
            };
        }
        for (slot, from) in moves {
            paths[slot] = extended[list + from].clone();
        }
    }
}

/// The LLR of the bit that follows the decisions `u`.
fn next_llr(arithmetic: &Arithmetic, llr: &[f32], u: &[u8]) -> f32 {
    let (upper, lower) = llr.split_at(llr.len() / 2);
    if upper.is_empty() {
        llr[0]
    } else if let Some((left, right)) = u.split_at_checked(upper.len()) {
        let mut sums = left.to_vec();
        transform(&mut sums);
        let child: Vec<f32> =
            (0..sums.len()).map(|i| arithmetic.g(upper[i], lower[i], sums[i])).collect();
        next_llr(arithmetic, &child, right)
    } else {
        let child: Vec<f32> = upper.iter().zip(lower).map(|(&a, &b)| arithmetic.f(a, b)).collect();
        next_llr(arithmetic, &child, u)
    }
}

impl Decoder for PlainScl {
    fn frame_len(&self) -> usize {
        self.0.code.n()
    }

    fn payload_len(&self) -> usize {
        self.0.code.k()
    }

    fn decode(&mut self, llr: &[f32], payload: &mut [u8]) -> Result<Outcome, FrameError> {
        self.check_frame(llr, payload)?;
        let arithmetic = self.0.arithmetic;
        let input: Vec<f32> = llr.iter().map(|&llr| arithmetic.input(llr)).collect();
        let mut paths = vec![Path { u: Vec::new(), metric: f32::INFINITY, state: 0 }; self.0.list];
        paths[0].metric = 0.0;

        for position in 0..input.len() {
            let llr: Vec<f32> =
                paths.iter().map(|path| next_llr(&arithmetic, &input, &path.u)).collect();
            if self.0.code.is_frozen(position) {
                paths = paths
                    .iter()
                    .zip(llr)
                    .map(|(path, llr)| {
                        self.extend(path, llr, self.0.code.rule(position).frozen_bit(path.state))
                    })
                    .collect();
            } else {
                self.fork(&mut paths, &llr, position);
            }
        }

        paths.sort_by(|a, b| a.metric.total_cmp(&b.metric));
        // The best path comes again last, for when none passes.
        for path in paths.iter().filter(|path| path.metric.is_finite()).chain(paths.first()) {
            let mut codeword = path.u.clone();
            transform(&mut codeword);
            let verdict = self.0.code.read_codeword(&mut codeword, payload)?;
            if verdict != Verdict::Failed {
                return Ok(Outcome::new(verdict, 1));
            }
        }
        Ok(Outcome::new(Verdict::Failed, 1))
    }
}
