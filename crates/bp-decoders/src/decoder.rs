//! Iterates on 16 frames at a time, and takes each frame's result at the iteration where it stops.

use std::fmt;

use polar_core::{
    Batch, Decoded, Decoder, FrameError, Outcome, Single, transform::transform_words,
};
use polar_simd::{Row, dispatch, flatten, flatten_mut, mask, negatives};
use sc_decoders::kernel::{Exact, Kernel, MinSum};

use crate::{
    BpBuilder, Schedule,
    graph::{Graph, Updates},
    trellis::Trellis,
};

/// The BP and SCAN decoder. Start with [`Bp::builder`]. Its effort is the number of iterations.
///
/// Frames lie across the vector lanes, so a batch is much quicker per frame than a single one.
pub struct Bp {
    engine: Engine,
    single: Single,
}

struct Engine {
    settings: BpBuilder,
    graph: Graph,
    /// What a trellis says of `u` before any frame is seen. Without one this is empty.
    priors: Vec<Row<f32>>,
    /// The decisions on `u`, encoded, and those on `x`.
    encoded: Vec<u64>,
    x: Vec<u64>,
    payloads: Vec<u64>,
}

impl Bp {
    pub(crate) fn new(settings: BpBuilder) -> Self {
        let n = settings.code.n();
        let k = settings.code.k();
        let single = Single::on(settings.arithmetic.isa());
        let rows = n * (n.ilog2() as usize + 1);
        let new_trellis =
            || Trellis::new(&settings.code, settings.arithmetic.is_exact(), settings.clip);
        let trellis = settings.code.is_dynamic().then(new_trellis);
        let mut graph = Graph { n, left: Row::zeros(rows), right: Row::zeros(rows), trellis };
        for position in (0..n).filter(|&position| settings.code.is_frozen(position)) {
            graph.right[position] = Row([settings.clip; 16]);
        }
        let mut priors = Vec::new();
        if graph.trellis.is_some() {
            dispatch!(settings.arithmetic.isa(), simd => graph.sweep_trellis(simd));
            priors = graph.right[..n].to_vec();
        }
        Self {
            engine: Engine {
                settings,
                graph,
                priors,
                encoded: vec![0; n],
                x: vec![0; n],
                payloads: vec![0; k],
            },
            single,
        }
    }

    /// Decodes one frame to a-posteriori LLRs of its `payload` and of its `codeword`. Subtract the
    /// input from the second for extrinsic LLRs. Early stopping ends before they are at their best.
    ///
    /// # Errors
    /// If a slice has the wrong length, or an LLR is NaN.
    pub fn decode_soft(
        &mut self,
        llr: &[f32],
        payload: &mut [f32],
        codeword: &mut [f32],
    ) -> Result<Outcome, FrameError> {
        FrameError::check_length("frame", self.frame_len(), llr.len())?;
        FrameError::check_length("payload", self.payload_len(), payload.len())?;
        FrameError::check_length("codeword", self.frame_len(), codeword.len())?;
        let outcome = self
            .single
            .run(llr, self.payload_len(), |batch, decoded| self.engine.run(batch, decoded))?;

        let Engine { settings: BpBuilder { code, .. }, graph, .. } = &self.engine;
        let belief = |row: usize| graph.left[row].0[0] + graph.right[row].0[0];
        let last = graph.left.len() - graph.n;
        codeword.iter_mut().enumerate().for_each(|(i, llr)| *llr = belief(last + i));
        let stage = if code.is_systematic() { last } else { 0 };
        for (llr, &position) in payload.iter_mut().zip(code.message_positions()) {
            *llr = match &graph.trellis {
                Some(trellis) => trellis.beliefs[position].0[0],
                None => belief(stage + position),
            };
        }
        Ok(outcome)
    }
}

impl Engine {
    fn run(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        let BpBuilder { arithmetic, clip, iterations, early_stop, .. } = self.settings;
        let n = self.graph.n;
        let (payloads, outcomes) = decoded.parts_mut();
        for first in (0..batch.len()).step_by(16) {
            let last = self.graph.left.len() - n;
            self.graph.left[..last].fill(Row::default());
            self.graph.right[n..].fill(Row::default());
            self.graph.right[..self.priors.len()].copy_from_slice(&self.priors);
            for (held, &llr) in flatten_mut(&mut self.graph.left[last..])
                .iter_mut()
                .zip(flatten(batch.tiles(first / 16, 1)))
            {
                *held = arithmetic.input(llr).clamp(-clip, clip);
            }

            let mut running = mask((batch.len() - first).min(16));
            for iteration in 1..=iterations {
                if arithmetic.is_exact() {
                    self.iterate(Exact)
                } else {
                    self.iterate(MinSum)
                }
                if iteration < iterations && !early_stop {
                    continue;
                }
                let (inconsistent, failed) = self.decide();
                let done = if iteration < iterations {
                    running & !(inconsistent | failed)
                } else {
                    running
                };
                for lane in (0..16).filter(|lane| done >> lane & 1 == 1) {
                    payloads.write_lane(first + lane, &self.payloads, lane);
                    outcomes[first + lane] = Outcome::new(
                        self.settings.code.verdict(failed >> lane & 1 == 1),
                        iteration as u32,
                    );
                }
                running &= !done;
                if running == 0 {
                    break;
                }
            }
        }
        Ok(())
    }

    fn iterate(&mut self, kernel: impl Kernel<Number = f32>) {
        let BpBuilder { arithmetic, schedule, factor, clip, .. } = &self.settings;
        dispatch!(arithmetic.isa(), simd => {
            let mut updates = Updates { simd, kernel, factor: *factor, clip: *clip, graph: &mut self.graph };
            match schedule {
                Schedule::Flooding => updates.flood(),
                Schedule::Scan => updates.scan_all(),
            }
        });
    }

    /// Sets `payloads`. Returns the lanes whose two ends disagree, and those whose CRC fails.
    fn decide(&mut self) -> (u64, u64) {
        let BpBuilder { code, arithmetic, .. } = &self.settings;
        let Graph { n, left, right, trellis } = &self.graph;
        let beliefs = trellis.as_ref().map_or(left, |trellis| &trellis.beliefs);
        let inconsistent = dispatch!(arithmetic.isa(), simd => {
            self.encoded.fill(0);
            for &position in code.information() {
                self.encoded[position] = negatives(beliefs[position].load(simd));
            }
            if let Some(trellis) = trellis {
                trellis.encode(&mut self.encoded);
            }
            transform_words(simd, &mut self.encoded);
            let mut inconsistent = 0;
            for (i, row) in (left.len() - n..left.len()).enumerate() {
                self.x[i] = negatives(left[row].load(simd) + right[row].load(simd));
                inconsistent |= self.x[i] ^ self.encoded[i];
            }
            inconsistent
        });
        let codewords = if code.is_systematic() { &mut self.x } else { &mut self.encoded };
        (inconsistent, code.read_lanes(arithmetic.isa(), codewords, &mut self.payloads))
    }
}

impl Decoder for Bp {
    fn frame_len(&self) -> usize {
        self.engine.graph.n
    }

    fn payload_len(&self) -> usize {
        self.engine.payloads.len()
    }

    fn decode(&mut self, llr: &[f32], payload: &mut [u8]) -> Result<Outcome, FrameError> {
        self.check_frame(llr, payload)?;
        self.single.decode(llr, payload, |batch, decoded| self.engine.run(batch, decoded))
    }

    fn decode_batch(&mut self, batch: &Batch, decoded: &mut Decoded) -> Result<(), FrameError> {
        decoded.prepare(self, batch)?;
        self.engine.run(batch, decoded)
    }
}

impl fmt::Debug for Bp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bp").field("settings", &self.engine.settings).finish_non_exhaustive()
    }
}
