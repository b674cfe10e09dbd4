//! The decoders of Hebbar et al., "CRISP: Curriculum based Sequential neural decoders for Polar
//! code family". Each is one network, with no list and no search.

mod body;
mod curriculum;
mod design;
mod inputs;

use std::sync::Arc;

use body::Body;
pub use curriculum::Curriculum;
pub use design::{Architecture, Design, MAX_N};
#[doc(hidden)]
pub use inputs::Inputs;
use neural_params::{Model, ModelError};
use polar_core::{BuildError, Decoder, Isa, PolarCode, limits::check_memory};

use crate::{
    decoder::{Decide, NetworkDecoder},
    dense::{CHUNK, Dense},
    matrix::rows,
    metadata::setting,
    readout::bare_code,
};

/// The network of a model, ready to make decoders. Clones share the weights.
#[derive(Clone, Debug)]
pub struct Crisp {
    code: PolarCode,
    design: Design,
    options: Vec<String>,
    inputs: Arc<Inputs>,
    layers: Arc<[Dense]>,
}

impl Crisp {
    /// Reads a `crisp` model for `code`.
    ///
    /// # Errors
    /// If the model is for another decoder or code, or is unsound.
    pub fn new(model: &Model, code: &PolarCode) -> Result<Self, ModelError> {
        model.check("crisp", code, model.input)?;
        let design: Design = setting(model, "design")?;
        let bare = design.check(code).and_then(|()| bare_code(code));
        let bare = bare.map_err(|error| ModelError::Malformed(error.to_string()))?;
        let layers = design.dense_layers(code).into_iter();
        let layers = layers
            .map(|(name, inputs, outputs)| Dense::load(model, &name, inputs)?.giving(outputs));
        Ok(Self {
            code: code.clone(),
            layers: layers.collect::<Result<_, _>>()?,
            inputs: Arc::new(Inputs::new(&design, &bare)),
            options: setting(model, "options")?,
            design,
        })
    }

    /// The shape of the network.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// Where the network and its training depart from the paper, in a word or two each.
    pub fn options(&self) -> &[String] {
        &self.options
    }

    /// About how many bytes a decoder holds, besides the weights.
    pub fn memory(&self) -> u64 {
        let rows = if self.design.architecture.is_sequential() { 1 } else { self.code.n() };
        Body::memory(&self.design, self.inputs.steps.len())
            + (4 * CHUNK * (rows * self.inputs.width + 4 * self.code.n())) as u64
    }

    /// A decoder that runs on `isa`. It scales each frame, so it needs no noise level.
    ///
    /// # Errors
    /// If it would pass the limit on memory.
    pub fn decoder(&self, isa: Isa) -> Result<Box<dyn Decoder>, BuildError> {
        check_memory(self.memory())?;
        Ok(Box::new(NetworkDecoder::new(&self.code, self.pass(isa), isa)?))
    }

    #[doc(hidden)]
    pub fn pass(&self, isa: Isa) -> Pass {
        Pass {
            body: Body::new(&self.design, self.layers.clone(), self.inputs.steps.len(), isa),
            places: (0..self.code.information().len()).map(|bit| self.inputs.place(bit)).collect(),
            inputs: self.inputs.clone(),
            is_sequential: self.design.architecture.is_sequential(),
            rows: Vec::new(),
        }
    }
}

/// Runs a network on up to [`CHUNK`] frames.
#[doc(hidden)]
pub struct Pass {
    body: Body,
    inputs: Arc<Inputs>,
    /// The step and the column of each bit.
    places: Vec<(usize, usize)>,
    is_sequential: bool,
    rows: Vec<f32>,
}

impl Pass {
    /// Hands `decide` each information bit in turn with its LLR in every frame. That returns a word
    /// with the lanes set in which the bit is 1.
    pub fn run(&mut self, llr: &mut [f32], n: usize, mut decide: impl FnMut(usize, &[f32]) -> u64) {
        let (frames, width, mut column) = (llr.len() / n, self.inputs.width, [0.0; CHUNK]);
        let mut read = |bit: usize, outputs: &[f32], stride: usize| {
            column
                .iter_mut()
                .zip(outputs[self.places[bit].1..].iter().step_by(stride))
                .for_each(|(to, from)| *to = *from);
            decide(bit, &column[..frames])
        };
        self.inputs.start(llr, &mut self.rows);
        if !self.is_sequential {
            let outputs = self.body.forward(rows(&self.rows, width), 0..n);
            for (bit, (step, _)) in self.places.iter().enumerate() {
                read(bit, &outputs.values[step * frames * outputs.stride..], outputs.stride);
            }
            return;
        }
        for (step, bit) in self.inputs.steps.iter().enumerate() {
            let outputs = self.body.forward(rows(&self.rows, width), step..step + 1);
            let ones = bit.map_or(0, |bit| read(bit, outputs.values, outputs.stride));
            self.inputs.advance(step + 1, ones, &mut self.rows);
        }
    }

    /// The lanes whose LLR stands for a 1.
    pub fn ones(llr: &[f32]) -> u64 {
        llr.iter().enumerate().fold(0, |word, (lane, &llr)| word | u64::from(llr < 0.0) << lane)
    }
}

impl Decide for Pass {
    fn decide(&mut self, llr: &mut [f32], n: usize, decisions: &mut [u64]) {
        self.run(llr, n, |bit, llr| {
            decisions[bit] = Self::ones(llr);
            decisions[bit]
        });
    }
}
