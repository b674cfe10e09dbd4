//! SCL as it is defined: each path is a list of decisions, and each LLR is computed afresh. The
//! vectorized decoder is tested against it.

use polar_core::{Decoder, FrameError, Outcome, PolarCode, Verdict, transform::transform};
use sc_decoders::Arithmetic;

use crate::{
    Extensions, SclBuilder, early_stop::Checks, selection::moves, soft_output::SoftOutput,
};

/// The list decoder without vectors, shortcuts or shared work. It takes time `L·n²`, and allocates.
///
/// With the exact rule it uses the true logarithm and hyperbolic tangent, where [`Scl`](crate::Scl)
/// uses series. The two then decide alike unless two path metrics differ only by rounding.
#[derive(Debug)]
pub struct PlainScl {
    settings: SclBuilder,
    best_path: Vec<u8>,
    /// The information bits that the last frame decided.
    decisions: u32,
    /// The paths that the last frame dropped, and the probability of its result.
    dropped: SoftOutput,
    probability: f64,
}

#[derive(Clone)]
struct Path {
    u: Vec<u8>,
    metric: f32,
    /// The state that frozen bits depend on.
    state: u32,
}

impl PlainScl {
    pub(crate) fn new(settings: SclBuilder) -> Self {
        let best_path = vec![0; settings.code.n()];
        let dropped = SoftOutput::new(&settings.code);
        Self { best_path, settings, decisions: 0, dropped, probability: 0.0 }
    }

    /// The twin of [`Scl::decode_after`](crate::Scl::decode_after).
    ///
    /// # Errors
    /// As for that.
    pub fn decode_after(
        &mut self,
        llr: &[f32],
        prefix: &[u8],
        payload: &mut [u8],
    ) -> Result<Verdict, FrameError> {
        self.check_frame(llr, payload)?;
        FrameError::check_bits("prefix", prefix.len().min(llr.len()), prefix)?;
        let arithmetic = self.settings.arithmetic;
        let input: Vec<f32> = llr.iter().map(|&llr| arithmetic.input(llr)).collect();
        let mut paths =
            vec![Path { u: Vec::new(), metric: f32::INFINITY, state: 0 }; self.settings.list];
        paths[0].metric = 0.0;
        let code = self.settings.code.clone();
        let checks = self.settings.early_stop.then(|| Checks::of(&code));
        self.decisions = 0;
        self.dropped.restart();

        for position in 0..input.len() {
            let llr: Vec<f32> =
                paths.iter().map(|path| next_llr(&code, &arithmetic, 0, &input, &path.u)).collect();
            if let Some(&bit) = prefix.get(position) {
                paths = paths
                    .iter()
                    .zip(llr)
                    .map(|(path, llr)| self.extend(path, llr, bit == 1))
                    .collect();
            } else if self.settings.code.is_frozen(position) {
                paths = paths
                    .iter()
                    .zip(llr)
                    .map(|(path, llr)| {
                        self.extend(
                            path,
                            llr,
                            self.settings.code.rule(position).frozen_bit(path.state),
                        )
                    })
                    .collect();
            } else {
                self.fork(&mut paths, &llr, position);
            }
            if let Some(checks) = checks.as_ref().filter(|_| !code.is_frozen(position)) {
                self.decisions += 1;
                let mut in_use = paths.iter().filter(|path| path.metric.is_finite());
                if in_use.all(|path| checks.are_broken_by(&path.u)) {
                    self.best_path.fill(0);
                    payload.fill(0);
                    return Ok(Verdict::Failed);
                }
            }
        }

        paths.sort_by(|a, b| a.metric.total_cmp(&b.metric));
        self.best_path.clone_from(&paths[0].u);
        let read = |path: &Path, payload: &mut [u8]| {
            let mut codeword = path.u.clone();
            transform(&mut codeword);
            code.read_codeword(&mut codeword, payload)
        };
        let mut passing = Vec::new();
        for path in paths.iter().filter(|path| path.metric.is_finite()) {
            if read(path, payload)? != Verdict::Failed {
                passing.push(path);
            }
        }
        let mut metrics = passing.iter().map(|path| path.metric);
        self.probability = self.dropped.probability(metrics.next(), metrics);
        read(passing.first().unwrap_or(&&paths[0]), payload)
    }

    /// The decisions `u` of the last frame's most likely path.
    pub fn best_path(&self) -> &[u8] {
        &self.best_path
    }

    fn extend(&self, path: &Path, llr: f32, bit: bool) -> Path {
        let agreeing =
            if self.settings.arithmetic.is_exact() { (-llr.abs()).exp().ln_1p() } else { 0.0 };
        Path {
            u: [&path.u[..], &[u8::from(bit)]].concat(),
            metric: path.metric + agreeing + if bit == (llr < 0.0) { 0.0 } else { llr.abs() },
            state: self.settings.code.rule(path.u.len()).advance(path.state, bit),
        }
    }

    fn fork(&mut self, paths: &mut [Path], llr: &[f32], position: usize) {
        let list = paths.len();
        let this = &*self;
        let each = |against| {
            paths
                .iter()
                .zip(llr)
                .map(move |(path, &llr)| this.extend(path, llr, (llr < 0.0) != against))
        };
        let extended: Vec<Path> = each(false).chain(each(true)).collect();
        let metrics: Vec<f32> = extended.iter().map(|path| path.metric).collect();

        let mut survivors = vec![false; 2 * list];
        if let Some(selection) = &mut self.settings.selection {
            selection.select(&Extensions { metrics: &metrics, llr, position }, &mut survivors);
        } else {
            let mut order: Vec<usize> = (0..2 * list).collect();
            order.sort_by(|&a, &b| metrics[a].total_cmp(&metrics[b]));
            order[..list].iter().for_each(|&i| survivors[i] = true);
        }
        self.dropped.note_dropped(position, &metrics, &survivors);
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

/// The LLR of the bit that follows the decisions `u`, in the node whose first position is `start`.
fn next_llr(code: &PolarCode, arithmetic: &Arithmetic, start: usize, llr: &[f32], u: &[u8]) -> f32 {
    let (upper, lower) = llr.split_at(llr.len() / 2);
    if upper.is_empty() {
        llr[0]
    } else if let Some((left, right)) = u.split_at_checked(upper.len()) {
        let mut sums = left.to_vec();
        transform(&mut sums);
        let mut child: Vec<f32> =
            (0..sums.len()).map(|i| arithmetic.g(upper[i], lower[i], sums[i])).collect();
        arithmetic.keep_certain(code, start + upper.len(), &mut child);
        next_llr(code, arithmetic, start + upper.len(), &child, right)
    } else {
        let child: Vec<f32> = upper.iter().zip(lower).map(|(&a, &b)| arithmetic.f(a, b)).collect();
        next_llr(code, arithmetic, start, &child, u)
    }
}

impl Decoder for PlainScl {
    fn frame_len(&self) -> usize {
        self.settings.code.n()
    }

    fn payload_len(&self) -> usize {
        self.settings.code.k()
    }

    fn decode(&mut self, llr: &[f32], payload: &mut [u8]) -> Result<Outcome, FrameError> {
        let verdict = self.decode_after(llr, &[], payload)?;
        let effort = if self.settings.early_stop { self.decisions } else { 1 };
        let outcome = Outcome::new(verdict, effort);
        Ok(match self.settings.soft_output {
            true => outcome.with_probability_right(self.probability),
            false => outcome,
        })
    }
}
