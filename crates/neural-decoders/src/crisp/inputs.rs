//! What a CRISP network is given. Training and decoding both make it here.

use std::f32::consts::FRAC_1_SQRT_2;

use polar_core::PolarCode;

use super::{
    Architecture, Design, MAX_N,
    checks::{self, Checks},
};
use crate::pnn::normalize;

/// Makes the rows of a network's input, which go by step or position, and then by frame.
///
/// A sequential network's row has the signal, its folds, the previous bit one-hot, and the step one-hot if the
/// design asks for it. The signal is the frame's LLRs, followed by the soft XORs of its pairs. With
/// checks, both are made after the votes are added, and the LLRs without the votes come last.
///
/// A tree's row has only the LLRs, in bit-reversed order. The two nodes that a level joins are then
/// always neighbours.
#[derive(Clone, Debug)]
pub struct Inputs {
    design: Design,
    n: usize,
    /// The length of a row.
    pub width: usize,
    /// The information bit that each step or position decides, if any.
    pub steps: Vec<Option<usize>>,
    /// For each bit, the signal of its codeword without noise. A soft XOR keeps the product of the
    /// signs, so multiplying by it cancels the bit in the pairs too.
    codewords: Vec<Vec<f32>>,
    checks: Option<Checks>,
}

fn soft_xor(a: f32, b: f32) -> f32 {
    a.abs().min(b.abs()).copysign(a * b)
}

/// Writes the soft XORs of the two halves of `frame`, then those of the halves' sum, and so on. Each
/// sum is scaled to keep the variance of its noise.
fn write_folds(frame: &[f32], folds: &mut [f32]) {
    let mut half = frame.len() / 2;
    let mut sums = [0.0; MAX_N];
    sums[..frame.len()].copy_from_slice(frame);
    let mut start = 0;
    while half > 0 {
        let (left, right) = sums.split_at_mut(half);
        for ((fold, left), &right) in folds[start..].iter_mut().zip(left).zip(&*right) {
            *fold = soft_xor(*left, right);
            *left = (*left + right) * FRAC_1_SQRT_2;
        }
        start += half;
        half /= 2;
    }
}

impl Design {
    fn axes(&self, n: usize) -> usize {
        if self.pairs { n.ilog2() as usize } else { 0 }
    }

    fn signal_len(&self, n: usize) -> usize {
        n + self.axes(n) * n / 2 + usize::from(self.checks) * n
    }

    fn folds_len(&self, n: usize) -> usize {
        if self.folds { n - 1 } else { 0 }
    }

    fn schedule(&self, code: &PolarCode) -> Vec<Option<usize>> {
        let information = code.information();
        if self.information_steps {
            return (0..self.lead + information.len())
                .map(|step| step.checked_sub(self.lead))
                .collect();
        }
        (0..code.n()).map(|position| information.binary_search(&position).ok()).collect()
    }
}

impl Inputs {
    /// For a code whose payload is all its information bits.
    pub fn new(design: &Design, bare: &PolarCode) -> Self {
        let width = Self::width(design, bare);
        let steps = design.schedule(bare);
        let checks = design.checks.then(|| Checks::new(bare));
        let codewords = Vec::new();
        let mut inputs =
            Self { design: design.clone(), n: bare.n(), width, steps, codewords, checks };
        for bit in (0..bare.k()).filter(|_| design.cancelled) {
            let unit: Vec<u8> = (0..bare.k()).map(|i| u8::from(i == bit)).collect();
            let codeword = bare.encode(&unit).expect("a unit vector is a payload");
            let symbols: Vec<f32> = codeword.iter().map(|&x| 1.0 - 2.0 * f32::from(x)).collect();
            let mut signal = vec![0.0; design.signal_len(bare.n())];
            inputs.write_signal(&symbols, &symbols, &mut signal);
            inputs.codewords.push(signal);
        }
        inputs
    }

    pub(super) fn width(design: &Design, code: &PolarCode) -> usize {
        let n = code.n();
        let has_step = design.information_steps || design.architecture == Architecture::Gpt;
        match design.architecture {
            Architecture::Cnn => 1 + design.axes(n) + usize::from(design.checks),
            Architecture::Tree => n,
            Architecture::Bert => 2 * n + design.axes(n) + usize::from(design.checks),
            _ => {
                design.signal_len(n)
                    + design.folds_len(n)
                    + 2
                    + if has_step { design.schedule(code).len() } else { 0 }
            }
        }
    }

    /// `frame` has the votes of the checks, if the design asks for them, and `received` has not.
    fn write_signal(&self, frame: &[f32], received: &[f32], signal: &mut [f32]) {
        if self.design.checks {
            let end = self.design.signal_len(self.n);
            signal[end - self.n..end].copy_from_slice(received);
        }
        let (own, pairs) = signal.split_at_mut(self.n);
        if self.design.architecture == Architecture::Tree {
            for (position, value) in own.iter_mut().enumerate() {
                *value = frame[position.reverse_bits() >> (usize::BITS - self.n.ilog2())];
            }
            return;
        }
        own.copy_from_slice(frame);
        for (axis, pairs) in pairs.chunks_mut(self.n / 2).take(self.design.axes(self.n)).enumerate()
        {
            for (index, pair) in pairs.iter_mut().enumerate() {
                let low = index + (index >> axis << axis);
                *pair = soft_xor(frame[low], frame[low + (1 << axis)]);
            }
        }
    }

    /// Normalizes frames of LLRs, and makes the rows of the first step, or of all positions.
    pub fn start(&self, llr: &mut [f32], rows: &mut Vec<f32>) {
        normalize(llr, self.n);
        self.first_rows(llr, rows);
    }

    /// Makes those rows of frames that have their scale already.
    pub(super) fn first_rows(&self, llr: &[f32], rows: &mut Vec<f32>) {
        let n = self.n;
        let frames = llr.len() / n;
        let is_sequential = self.design.architecture.is_sequential();
        rows.clear();
        rows.resize(if is_sequential { 1 } else { n } * frames * self.width, 0.0);

        let mut with_votes = [0.0; checks::LANES * checks::MAX_N];
        for (group, received) in llr.chunks(checks::LANES * n).enumerate() {
            let signals = match &self.checks {
                None => received,
                Some(checks) => {
                    let with_votes = &mut with_votes[..received.len()];
                    with_votes.copy_from_slice(received);
                    checks.add_votes(with_votes);
                    with_votes
                }
            };
            for (lane, (frame, received)) in signals.chunks(n).zip(received.chunks(n)).enumerate() {
                let index = group * checks::LANES + lane;
                // A sequential network has one row for the frame, and the others one a position.
                let own_rows = rows[index * self.width..].chunks_mut(self.width).step_by(frames);
                for (position, row) in own_rows.enumerate() {
                    match is_sequential {
                        true => self.write_signal(frame, received, row),
                        false => self.write_position(frame, received, position, row),
                    }
                }
            }
        }
        if is_sequential {
            self.advance(0, 0, rows);
        }
    }

    /// The row of one position, for a network that decides all bits at once.
    fn write_position(&self, frame: &[f32], received: &[f32], position: usize, row: &mut [f32]) {
        let own_len = if self.design.architecture == Architecture::Bert { 2 * self.n } else { 1 };
        let (own, rest) = row.split_at_mut(own_len);
        let (pairs, without_votes) = rest.split_at_mut(self.design.axes(self.n));
        match own {
            [value] => *value = frame[position],
            // That gives each position an embedding of its own, and one for its value.
            _ => (own[position], own[self.n + position]) = (frame[position], 1.0),
        }
        for (axis, pair) in pairs.iter_mut().enumerate() {
            *pair = soft_xor(frame[position], frame[position ^ 1 << axis]);
        }
        without_votes.fill(received[position]);
    }

    /// Turns the rows of the step before into those of `step`. `ones` has a lane set for each of up
    /// to 64 frames in which that step decided a 1.
    pub fn advance(&self, step: usize, ones: u64, rows: &mut [f32]) {
        let bit = step.checked_sub(1).and_then(|step| self.steps[step]);
        let signal_len = self.design.signal_len(self.n);
        for (lane, row) in rows.chunks_mut(self.width).enumerate() {
            // The first step has no decisions, and may have more than 64 frames.
            let one = usize::from(step > 0 && ones >> lane & 1 == 1);
            if let Some(bit) = bit.filter(|_| one == 1) {
                self.cancel(bit, row);
            }
            let (signal, rest) = row.split_at_mut(signal_len);
            let (folds, marks) = rest.split_at_mut(self.design.folds_len(self.n));
            if self.design.folds && (step == 0 || one == 1) {
                write_folds(&signal[..self.n], folds);
            }
            marks.fill(0.0);
            marks.get_mut(one).into_iter().for_each(|mark| *mark = 1.0);
            marks.get_mut(2 + step).into_iter().for_each(|mark| *mark = 1.0);
        }
    }

    /// Removes the codeword of `bit` from a row, if the design asks for that.
    pub fn cancel(&self, bit: usize, row: &mut [f32]) {
        if let Some(codeword) = self.codewords.get(bit) {
            row.iter_mut().zip(codeword).for_each(|(value, sign)| *value *= sign);
        }
    }

    /// Where the LLR of each information bit is among the outputs: its step, and its column.
    pub fn place(&self, bit: usize) -> (usize, usize) {
        match self.design.architecture {
            Architecture::Cnn => (0, bit),
            _ if self.design.information_steps => (self.design.lead + bit, bit),
            _ => (self.steps.iter().position(|&step| step == Some(bit)).unwrap_or(0), 0),
        }
    }
}
